# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/iio/dac/maxim,max9660.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Maxim MAX9660 VCOM buffer

maintainers:
  - maxim-gamma <maxim-gamma@example.org>

description:
  A seven-bit current DAC that pulls down a divider from AVDD, with a buffer for
  the VCOM of a TFT-LCD panel. A memory that can be burned 30 times sets the DAC
  at power-up.

properties:
  compatible:
    const: maxim,max9660

  reg:
    const: 0x4f

  label: true

  '#io-channel-cells':
    description: 0 is VCOM.
    const: 1

  panel:
    description:
      The panel whose rails the chip shares. The chip is then powered exactly
      while that panel is.
    $ref: /schemas/types.yaml#/definitions/phandle

  dvdd-supply:
    description: Digital supply.

  avdd-supply:
    description: Analog supply, from which VCOM is derived.

  maxim,r1-ohms:
    description: The divider's resistor to AVDD.
    items:
      - minimum: 1

  maxim,r2-ohms:
    description: The divider's resistor to ground.
    items:
      - minimum: 1

  maxim,rset-ohms:
    description: The resistor from SET to ground.
    items:
      - minimum: 1

  maxim,vcom-microvolt:
    description: The panel's VCOM. Without it, VCOM keeps the value that it has.
    maxItems: 1

  maxim,vcom-min-microvolt:
    description: The lowest VCOM that is safe for the panel.
    maxItems: 1

  maxim,vcom-max-microvolt:
    description: The highest VCOM that is safe for the panel.
    maxItems: 1

  maxim,avdd-discharge-ms:
    description:
      The time that the analog supplies take to reach 0 V once they are off, for
      which DVDD must stay on.
    default: 50
    maximum: 10000

  maxim,mtp-read-only:
    description: The MOTP memory holds a calibration that must not be replaced.
    type: boolean

required:
  - compatible
  - reg
  - dvdd-supply
  - avdd-supply
  - maxim,r1-ohms
  - maxim,r2-ohms
  - maxim,rset-ohms

additionalProperties: false

examples:
  - |
    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        dac@4f {
            compatible = "maxim,max9660";
            reg = <0x4f>;
            dvdd-supply = <&vdd_3v3>;
            avdd-supply = <&panel_16v>;
            maxim,r1-ohms = <35000>;
            maxim,r2-ohms = <35000>;
            maxim,rset-ohms = <7000>;
            maxim,vcom-min-microvolt = <6500000>;
            maxim,vcom-max-microvolt = <7500000>;
        };
    };
...
