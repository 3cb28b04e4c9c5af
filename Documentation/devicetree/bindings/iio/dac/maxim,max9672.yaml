# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/iio/dac/maxim,max9672.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Maxim MAX9672, MAX9673 and MAX9674 gamma and VCOM buffers

maintainers:
  - maxim-gamma <maxim-gamma@example.org>

description:
  Ten-bit buffers for TFT-LCD panels, with VCOM, 12, 14 or 16 gamma taps, and
  MTP memory that sets them at power-up. Outputs for which the node gives no
  voltage keep the one that they have.

properties:
  compatible:
    enum:
      - maxim,max9672
      - maxim,max9673
      - maxim,max9674

  reg:
    enum: [0x74, 0x75]

  label: true

  '#io-channel-cells':
    description: 0 is VCOM, and 1 onwards are GMA1 onwards.
    const: 1

  panel:
    description:
      The panel whose rails the chip shares. The chip is then powered exactly
      while that panel is.
    $ref: /schemas/types.yaml#/definitions/phandle

  dvdd-supply:
    description: Digital supply.

  avdd-supply:
    description: Analog supply, on both AVDD and AVDD_AMP. A burn needs 15 to 20 V.

  ref-supply:
    description: Full scale of all DACs.

  maxim,vcom-feedback-ohms:
    description: Resistors that give the VCOM amplifier a gain of 1 + Rf / Rg.
    items:
      - description: Rf, from VCOM to VCOM_FB
      - description: Rg, from VCOM_FB to ground
        minimum: 1

  maxim,gamma-microvolt:
    description: The panel's gamma voltages, from GMA1 on.
    minItems: 12
    maxItems: 16

  maxim,vcom-microvolt:
    description: The panel's VCOM.
    maxItems: 1

  maxim,vcom-min-microvolt:
    description: The lowest VCOM that is safe for the panel. Replaces VCOMMIN.
    maxItems: 1

  maxim,vcom-max-microvolt:
    description: The highest VCOM that is safe for the panel. Replaces VCOMMAX.
    maxItems: 1

  maxim,avdd-discharge-ms:
    description:
      The time that the analog supplies take to reach 0 V once they are off, for
      which DVDD must stay on.
    default: 50
    maximum: 10000

  maxim,mtp-read-only:
    description: The MTP memory holds a calibration that must not be replaced.
    type: boolean

required:
  - compatible
  - reg
  - dvdd-supply
  - avdd-supply
  - ref-supply

allOf:
  - if:
      properties:
        compatible:
          contains:
            const: maxim,max9672
    then:
      properties:
        maxim,gamma-microvolt:
          maxItems: 12
  - if:
      properties:
        compatible:
          contains:
            const: maxim,max9673
    then:
      properties:
        maxim,gamma-microvolt:
          minItems: 14
          maxItems: 14
  - if:
      properties:
        compatible:
          contains:
            const: maxim,max9674
    then:
      properties:
        maxim,gamma-microvolt:
          minItems: 16

additionalProperties: false

examples:
  - |
    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        dac@74 {
            compatible = "maxim,max9672";
            reg = <0x74>;
            label = "gamma";
            #io-channel-cells = <1>;
            dvdd-supply = <&vdd_3v3>;
            avdd-supply = <&panel_18v>;
            ref-supply = <&panel_16v>;
            maxim,vcom-feedback-ohms = <1000>, <10000>;
            maxim,vcom-min-microvolt = <6000000>;
            maxim,vcom-max-microvolt = <8500000>;
            maxim,gamma-microvolt = <15200000>, <13400000>, <12300000>,
                                    <11600000>, <10500000>, <8400000>,
                                    <7600000>, <5500000>, <4400000>,
                                    <3700000>, <2600000>, <800000>;
        };
    };
...
