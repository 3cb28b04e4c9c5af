// SPDX-License-Identifier: GPL-2.0

#[path = "../../drivers/iio/dac/max9660/encoding.rs"]
mod encoding;

use crate::formula::{
    around,
    nearest, //
};
use encoding::{
    Resistors,
    MAX_CODE, //
};
use kernel_ext::{
    iio::Nano,
    prelude::*, //
};

const TYPICAL: Resistors = Resistors {
    r1: 35_000,
    r2: 35_000,
    rset: 7_000,
};

#[kunit_tests(maxim_gamma_max9660)]
mod tests {
    use super::*;

    #[test]
    fn no_code_becomes_a_burn() {
        assert!((0..=u16::MAX).all(|code| encoding::dac_byte(code) & 1 == 1));
        assert_eq!(encoding::dac_byte(0x40), 0x81);
        assert_eq!(encoding::burn_byte(0x40), 0x80);
    }

    #[test]
    fn unspecified_bit_is_ignored() {
        assert_eq!([0x80, 0x81, 0xff].map(encoding::decode), [0x40, 0x40, 0x7f]);
    }

    #[test]
    fn scale_and_offset_are_negative() -> Result {
        let vcom = TYPICAL.vcom(16_000_000)?;
        assert_eq!(vcom.scale()?, Nano(-15_625_000_000));
        assert_eq!(vcom.offset()?, Nano(-511_000_000_000));
        Ok(())
    }

    #[test]
    fn vcom_falls_as_the_code_rises() -> Result {
        let vcom = TYPICAL.vcom(16_000_000)?;
        assert_eq!(nearest(&vcom, 7_984_375, MAX_CODE), Some(0));
        assert_eq!(nearest(&vcom, 6_000_000, MAX_CODE), Some(127));
        assert_eq!(nearest(&vcom, 8_000_000, MAX_CODE), None);
        assert_eq!(nearest(&vcom, 5_990_000, MAX_CODE), None);
        assert_eq!(around(&vcom, 7_000_000, MAX_CODE), [Some(63), Some(63)]);
        assert_eq!(around(&vcom, 7_000_001, MAX_CODE), [Some(62), Some(63)]);
        assert_eq!(around(&vcom, 9_000_000, MAX_CODE), [None, Some(0)]);
        Ok(())
    }

    #[test]
    fn absurd_resistors_are_refused() {
        let [r1, r2, rset] = [u32::MAX; 3];
        assert!(Resistors { r1, r2, rset }.vcom(u32::MAX).is_err());
        assert!(Resistors::default().vcom(16_000_000).is_err());
    }
}
