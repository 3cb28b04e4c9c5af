// SPDX-License-Identifier: GPL-2.0

#[path = "../../drivers/iio/dac/max9590/encoding.rs"]
mod encoding;

use crate::transfer::nearest;
use encoding::{locate, register, registers, Control, Outputs};
use kernel::prelude::*;
use kernel_ext::iio::Nano;
use maxim_gamma::{
    registers::Codes,
    transfer::Transfer,
    Bank::{A, B},
};

/// What bank A on the pins looks like, with so many taps of each bank not zero.
fn judge(in_a: usize, in_b: usize) -> Outputs {
    let taps = registers(A).iter().take(in_a);
    let taps = Iterator::chain(taps, registers(B).iter().take(in_b));
    Outputs::judge(
        &taps.fold(Codes::default(), |codes, tap| codes.with(tap, 1)),
        A,
    )
}

#[kunit_tests(maxim_gamma_max9590)]
mod tests {
    use super::*;

    #[test]
    fn control_byte_has_a_bit_for_each_direction() {
        assert_eq!(Control::both(A).byte(), 0x00);
        assert_eq!(Control { write: B, read: A }.byte(), 0x02);
        assert_eq!(Control { write: A, read: B }.byte(), 0x04);
        assert_eq!(Control::both(B).byte(), 0x06);
    }

    #[test]
    fn banks_do_not_overlap() {
        for bank in [A, B] {
            assert!((1..=14).all(|tap| locate(register(bank, tap)) == (bank, tap)));
            assert!(registers(bank).iter().map(|at| locate(at).1).eq(1..=14));
        }
    }

    #[test]
    fn two_codes_in_each_bank_prove_that_it_is_awake() {
        assert_eq!(judge(0, 0), Outputs::Dark);
        assert_eq!(judge(0, 14), Outputs::Dark);
        assert_eq!(judge(14, 0), Outputs::Unsure);
        assert_eq!(judge(14, 1), Outputs::Unsure);
        assert_eq!(judge(1, 14), Outputs::Unsure);
        assert_eq!(judge(2, 2), Outputs::Lit);
    }

    #[test]
    fn code_255_is_the_high_reference() -> Result {
        let tap = Transfer::between(9_000_000, 14_000_000, 255)?;
        assert_eq!(tap.scale()?, Nano(19_607_843_137));
        assert_eq!(tap.offset()?, Nano(459_000_000_000));
        assert_eq!(nearest(&tap, 9_000_000, 255), Some(0));
        assert_eq!(nearest(&tap, 14_000_000, 255), Some(255));
        assert_eq!(nearest(&tap, 8_990_000, 255), None);
        assert_eq!(nearest(&tap, 14_010_000, 255), None);
        assert!(Transfer::between(9_000_000, 9_000_000, 255).is_err());
        Ok(())
    }
}
