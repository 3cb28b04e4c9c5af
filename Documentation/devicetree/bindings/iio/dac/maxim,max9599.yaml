# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/iio/dac/maxim,max9599.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Maxim MAX9599 gamma buffer

maintainers:
  - maxim-gamma <maxim-gamma@example.org>

description:
  A ten-bit buffer for TFT-LCD panels, with 14 gamma taps on a programmable
  reference, PREF, and MTP memory that sets them at power-up. Outputs for which
  the node gives no voltage keep the code that they have.

properties:
  compatible:
    const: maxim,max9599

  reg:
    const: 0x74

  label: true

  '#io-channel-cells':
    description: 0 is PREF, and 1 to 14 are GMA1 to GMA14.
    const: 1

  panel:
    description:
      The panel whose rails the chip shares. The chip is then powered exactly
      while that panel is.
    $ref: /schemas/types.yaml#/definitions/phandle

  dvdd-supply:
    description: Digital supply.

  avdd-supply:
    description: Analog supply, above which no tap can go.

  pgm-supply:
    description:
      18 to 33 V, needed only during a burn. Absent if a test fixture feeds the
      pin, or nothing does.

  maxim,pref-microvolt:
    description: The full scale of the taps.
    items:
      - maximum: 10000000

  maxim,gamma-microvolt:
    description: The panel's gamma voltages, from GMA1 on.
    minItems: 14
    maxItems: 14

  maxim,mtp-read-only:
    description: The MTP memory holds a calibration that must not be replaced.
    type: boolean

required:
  - compatible
  - reg
  - dvdd-supply
  - avdd-supply

additionalProperties: false

examples:
  - |
    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        dac@74 {
            compatible = "maxim,max9599";
            reg = <0x74>;
            dvdd-supply = <&vdd_3v3>;
            avdd-supply = <&panel_10v>;
            pgm-supply = <&program_24v>;
            maxim,pref-microvolt = <9000000>;
        };
    };
...
