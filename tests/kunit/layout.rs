// SPDX-License-Identifier: GPL-2.0

use kernel_ext::prelude::*;
use maxim_gamma::{
    codes::{
        Codes,
        Register,
        RegisterSet, //
    },
    layout::{
        Bank,
        Layout,
        Lead, //
    },
    word::LABELS, //
};

#[kunit_tests(maxim_gamma_layout)]
mod tests {
    use super::*;

    /// The taps of a MAX9668.
    #[test]
    fn taps_may_have_gaps() {
        let taps = RegisterSet::run(0x02, 6).with(RegisterSet::run(0x0b, 2));
        let layout = Layout::new(Lead::Vcom(Register::at::<0x12>()), taps, LABELS);
        let registers = layout.registers(Bank::A).iter().map(|at| at.address());
        assert!(registers.eq([0x12, 2, 3, 4, 5, 6, 7, 0x0b, 0x0c]));
        assert!(layout.channels()[8].label == c"GMA8");
        let runs = layout.all().runs().map(RegisterSet::span);
        assert!(runs.eq([2..8, 0x0b..0x0d, 0x12..0x13]));
        assert!(layout.register(Bank::A, 9).is_err());
    }

    #[test]
    fn banks_do_not_overlap() {
        let layout = Layout::new(Lead::None, RegisterSet::run(1, 14), LABELS).with_bank_b();
        assert!(layout.channels().iter().map(|tap| tap.number).eq(1..=14));
        for bank in [Bank::A, Bank::B] {
            let registers = (0..=15).filter_map(|tap| layout.register(bank, tap).ok());
            assert!(layout.outputs(bank).iter().eq(registers));
        }
        assert!((layout.outputs(Bank::A) & layout.outputs(Bank::B)).is_empty());
    }

    #[test]
    fn differences_name_each_register() {
        let (first, last) = (Register::at::<0>(), Register::at::<31>());
        let (mut old, new) = (
            Codes::default(),
            Codes::default().with(first, 1).with(last, 2),
        );
        assert!(old.differences(&new).iter().eq([first, last]));
        old.copy_from(&new, RegisterSet::one(last));
        assert!(old == Codes::default().with(last, 2));
    }
}
