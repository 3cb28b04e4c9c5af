// SPDX-License-Identifier: GPL-2.0

use crate::Random;
use kernel_ext::{
    iio::Nano,
    prelude::*, //
};
use maxim_gamma::{
    formula::Formula,
    presets::Safe, //
};

pub(crate) fn nearest(formula: &Formula, microvolts: u32, max: u16) -> Option<u16> {
    formula.position(microvolts)?.nearest(max)
}

/// The codes next to a voltage: the last up to it, and the first from it on.
pub(crate) fn around(formula: &Formula, microvolts: u32, max: u16) -> [Option<u16>; 2] {
    let position = formula.position(microvolts);
    [
        position.and_then(|at| at.last_until(max)),
        position.and_then(|at| at.first_from(max)),
    ]
}

#[kunit_tests(maxim_gamma_formula)]
mod tests {
    use super::*;

    #[test]
    fn max9672_full_scale() -> Result {
        let tap = Formula::fraction_of(16_000_000, 1024)?;
        assert_eq!(tap.scale()?.0 * 1023, 15_984_375_000_000);
        assert_eq!(tap.offset()?, Nano(0));
        assert_eq!(nearest(&tap, 15_984_375, 1023), Some(1023));
        assert_eq!(nearest(&tap, 16_000_000, 1023), None);
        Ok(())
    }

    #[test]
    fn max9672_vcom_gain() -> Result {
        let vcom = Formula::amplified(16_000_000, 1024, 10_000, 40_000)?;
        assert_eq!(vcom.scale()?, Nano(19_531_250_000));
        assert_eq!(nearest(&vcom, 10_000_000, 1023), Some(512));
        assert!(Formula::amplified(16_000_000, 1024, 1, 0).is_err());
        Ok(())
    }

    #[test]
    fn max9599_factory_values() -> Result {
        let pref = Formula::fraction_of(10_000_000, 1024)?;
        assert_eq!(nearest(&pref, 7_998_047, 1023), Some(0x333));
        let tap = Formula::fraction_of(10_000_000 * 0x333, 1024 * 1024)?;
        assert_eq!(tap.scale()?, Nano(7_810_592_651));
        assert_eq!(nearest(&tap, 7_466_927, 1023), Some(0x3bc));
        Ok(())
    }

    #[test]
    fn max9599_without_pref_reaches_only_zero() -> Result {
        let tap = Formula::fraction_of(0, 1024 * 1024)?;
        assert_eq!(tap.scale()?, Nano(0));
        assert_eq!(nearest(&tap, 0, 1023), Some(0));
        assert_eq!(nearest(&tap, 1, 1023), None);
        Ok(())
    }

    #[test]
    fn ties_go_up_and_limits_go_inward() -> Result {
        let tap = Formula::fraction_of(1_024_000, 1024)?;
        assert_eq!(nearest(&tap, 10_499, 1023), Some(10));
        assert_eq!(nearest(&tap, 10_500, 1023), Some(11));
        assert_eq!(nearest(&tap, 1_023_500, 1023), Some(1023));
        assert_eq!(nearest(&tap, 1_023_501, 1023), None);
        assert_eq!(around(&tap, 9_999, 1023), [Some(9), Some(10)]);
        assert_eq!(around(&tap, 10_000, 1023), [Some(10), Some(10)]);
        assert_eq!(around(&tap, 10_001, 1023), [Some(10), Some(11)]);
        assert_eq!(around(&tap, 2_000_000, 1023), [Some(1023), None]);
        Ok(())
    }

    #[test]
    fn extreme_values_do_not_overflow() {
        let mut random = Random(9672);
        let unsigned = [0, 1, 1024, u32::MAX.into(), 1 << 62, u64::MAX];
        let signed = [i64::MIN, -(1 << 40), -1, 0, 1, 1 << 40, i64::MAX];
        let mut reached = 0;
        for _ in 0..2000 {
            let (gain, divisor) = (random.pick(&unsigned), random.pick(&unsigned));
            let (step, base) = (random.pick(&signed), random.pick(&signed));
            let Ok(formula) = Formula::new(gain, step, base, divisor) else {
                assert!(step == 0 || divisor == 0);
                continue;
            };
            let microvolts = random.pick(&[0, 1, 8_000_000, u32::MAX]);
            let [below, above] = around(&formula, microvolts, 1023);
            if let (Some(code), Ok(_)) = (nearest(&formula, microvolts, 1023), formula.checked()) {
                assert!([below, above].contains(&Some(code)));
                reached += 1;
            }
        }
        assert!(reached > 100);
    }

    #[test]
    fn board_limits_replace_the_chips_own() {
        let board = |min, max| Safe { min, max };
        assert_eq!(board(None, None).over(269..=538, 1023), 269..=538);
        assert_eq!(board(Some(5), Some(900)).over(269..=538, 1023), 5..=900);
        assert_eq!(board(Some(300), None).over(269..=538, 1023), 300..=538);
        assert_eq!(board(Some(600), None).over(269..=538, 1023), 600..=1023);
        assert_eq!(board(None, Some(100)).over(269..=538, 1023), 0..=100);
    }

    #[test]
    fn code_255_is_the_high_reference() -> Result {
        let tap = Formula::between(9_000_000, 14_000_000, 255)?;
        assert_eq!(tap.scale()?, Nano(19_607_843_137));
        assert_eq!(tap.offset()?, Nano(459_000_000_000));
        assert_eq!(nearest(&tap, 9_000_000, 255), Some(0));
        assert_eq!(nearest(&tap, 14_000_000, 255), Some(255));
        assert_eq!(nearest(&tap, 8_990_000, 255), None);
        assert_eq!(nearest(&tap, 14_010_000, 255), None);
        assert!(Formula::between(9_000_000, 9_000_000, 255).is_err());
        Ok(())
    }
}
