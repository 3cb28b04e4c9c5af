# SPDX-License-Identifier: (GPL-2.0-only OR BSD-2-Clause)
%YAML 1.2
---
$id: http://devicetree.org/schemas/iio/dac/maxim,max9590.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#

title: Maxim MAX9590 gamma buffer

maintainers:
  - maxim-gamma <maxim-gamma@example.org>

description:
  An eight-bit buffer for TFT-LCD panels, with two banks of 14 gamma taps. It has
  no non-volatile memory, and its outputs are high-impedance until it is written.

properties:
  compatible:
    const: maxim,max9590

  reg:
    enum: [0x74, 0x75, 0x76, 0x77]

  label: true

  '#io-channel-cells':
    description: 1 to 14 are OUT1 to OUT14.
    const: 1

  panel:
    description:
      The panel whose rails the chip shares. The chip is then powered exactly
      while that panel is.
    $ref: /schemas/types.yaml#/definitions/phandle

  dvdd-supply:
    description: Digital supply.

  avdd-supply:
    description: Analog supply.

  refu-h-supply:
    description: High reference of OUT1 to OUT7.

  refu-l-supply:
    description: Low reference of OUT1 to OUT7.

  refl-h-supply:
    description: High reference of OUT8 to OUT14.

  refl-l-supply:
    description: Low reference of OUT8 to OUT14.

  maxim,refl-l-grounded:
    description: REFL_L is tied to ground, and so has no supply.
    type: boolean

  bank-sel-gpios:
    description: BANK_SEL. The outputs show bank B while it is active.
    maxItems: 1

  maxim,bank-b:
    description: BANK_SEL is tied high. If nothing drives it, it is tied low.
    type: boolean

  maxim,bank-sel-external:
    description: Another chip, such as the timing controller, drives BANK_SEL.
    type: boolean

  maxim,standard-mode:
    description: STD_REG is tied high, so frames have no register address.
    type: boolean

  maxim,gamma-microvolt:
    description:
      The panel's gamma voltages, from OUT1 on. Either 14 for both banks, or
      those of bank A and then those of bank B.
    oneOf:
      - minItems: 14
        maxItems: 14
      - minItems: 28
        maxItems: 28

required:
  - compatible
  - reg
  - dvdd-supply
  - avdd-supply
  - refu-h-supply
  - refu-l-supply
  - refl-h-supply

oneOf:
  - required:
      - refl-l-supply
  - required:
      - maxim,refl-l-grounded

dependentSchemas:
  bank-sel-gpios:
    properties:
      maxim,bank-b: false
      maxim,bank-sel-external: false
  maxim,bank-b:
    properties:
      maxim,bank-sel-external: false

additionalProperties: false

examples:
  - |
    #include <dt-bindings/gpio/gpio.h>

    i2c {
        #address-cells = <1>;
        #size-cells = <0>;

        dac@76 {
            compatible = "maxim,max9590";
            reg = <0x76>;
            dvdd-supply = <&vdd_3v3>;
            avdd-supply = <&panel_15v>;
            refu-h-supply = <&ref_14v>;
            refu-l-supply = <&ref_9v>;
            refl-h-supply = <&ref_6v>;
            refl-l-supply = <&ref_1v>;
            bank-sel-gpios = <&gpio 17 GPIO_ACTIVE_HIGH>;
            maxim,gamma-microvolt = <13800000>, <12900000>, <12100000>,
                                    <11500000>, <10900000>, <10100000>,
                                    <9200000>, <5800000>, <4900000>,
                                    <4100000>, <3500000>, <2900000>,
                                    <2100000>, <1200000>;
        };
    };
...
