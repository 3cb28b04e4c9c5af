// SPDX-License-Identifier: GPL-2.0

use kernel_ext::prelude::*;
use maxim_gamma::{
    codes::RegisterSet,
    word::frame::{
        self,
        Action, //
    },
};

/// The registers of a MAX9672.
const REGISTERS: RegisterSet = RegisterSet::run(0x00, 12)
    .with(RegisterSet::run(0x12, 1))
    .with(RegisterSet::run(0x18, 2));

#[kunit_tests(maxim_gamma_word)]
mod tests {
    use super::*;

    #[test]
    fn words_carry_their_action() {
        assert_eq!(frame::encode(0x2a5, Action::Stage), [0x02, 0xa5]);
        assert_eq!(frame::encode(0x2a5, Action::Latch), [0x82, 0xa5]);
        assert_eq!(frame::encode(0x2a5, Action::Burn), [0x42, 0xa5]);
    }

    #[test]
    fn no_code_becomes_a_burn() {
        assert!((0..=u16::MAX).all(|code| frame::encode(code, Action::Stage)[0] >> 2 == 0));
        assert!((0..=u16::MAX).all(|code| frame::encode(code, Action::Latch)[0] >> 2 == 0x20));
    }

    #[test]
    fn no_address_becomes_a_recall() {
        assert!((0..=u8::MAX).all(|register| frame::pointer(register) >> 6 == 0));
        assert_eq!(frame::pointer(0x12), 0x12);
        assert_eq!(frame::recall_pointer(Some(0x12)), 0x52);
        assert_eq!(frame::recall_pointer(Some(0x92)), 0x52);
        assert_eq!(frame::recall_pointer(None), 0x80);
    }

    #[test]
    fn unspecified_bits_are_ignored() {
        assert_eq!(frame::decode([0xfe, 0xa5]), 0x2a5);
    }

    #[test]
    fn only_the_last_word_acts() -> Result {
        let mut buffer = frame::BUFFER;
        let bytes = frame::fill(&mut buffer, 1, &[0x101, 0, 0x303], Action::Burn)?;
        assert_eq!(bytes, [0x01, 0x01, 0x01, 0x00, 0x00, 0x43, 0x03]);
        assert!(frame::fill(&mut buffer, 0, &[0; 33], Action::Stage).is_err());
        Ok(())
    }

    #[test]
    fn writes_skip_reserved_registers() {
        let runs = REGISTERS.runs().map(RegisterSet::span);
        assert!(runs.eq([0..12, 0x12..0x13, 0x18..0x1a]));
        assert!(RegisterSet::ALL.runs().eq([RegisterSet::ALL]));
        assert_eq!(RegisterSet::EMPTY.runs().count(), 0);
    }

    #[test]
    fn a_burn_spans_them() {
        assert_eq!(REGISTERS.span(), 0..0x1a);
        assert!(RegisterSet::EMPTY.span().is_empty());
    }
}
