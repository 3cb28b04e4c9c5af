// SPDX-License-Identifier: GPL-2.0

use core::num::NonZeroU64;
use kernel_ext::prelude::*;
use kernel_ext::{
    iio::Nano,
    math::{
        mul_div,
        Round, //
    },
};

fn each_way(a: u64, b: u64, divisor: u64) -> Result<[Option<i64>; 3]> {
    let divisor = NonZeroU64::new(divisor).ok_or(EINVAL)?;
    Ok([Round::Down, Round::Nearest, Round::Up].map(|round| mul_div(a, b, divisor, round)))
}

#[kunit_tests(maxim_gamma_arithmetic)]
mod tests {
    use super::*;

    #[test]
    fn division_rounds_as_asked() -> Result {
        assert_eq!(each_way(6, 2, 4)?, [3, 3, 3].map(Some));
        assert_eq!(each_way(13, 1, 4)?, [3, 3, 4].map(Some));
        assert_eq!(each_way(7, 2, 4)?, [3, 4, 4].map(Some));
        assert_eq!(each_way(0, u64::MAX, 1)?, [0, 0, 0].map(Some));
        Ok(())
    }

    #[test]
    fn product_may_exceed_64_bits() -> Result {
        assert_eq!(each_way(u64::MAX, 1 << 60, u64::MAX)?, [Some(1 << 60); 3]);
        Ok(())
    }

    #[test]
    fn quotient_that_overflows_is_refused() -> Result {
        assert_eq!(each_way(u64::MAX, u64::MAX, 1)?, [None; 3]);
        assert_eq!(each_way(1 << 32, 1 << 31, 1)?, [None; 3]);
        Ok(())
    }

    #[test]
    fn sign_goes_on_the_first_half_that_is_not_zero() {
        assert_eq!(Nano(15_625_000_000).split(), Ok((15, 625_000_000)));
        assert_eq!(Nano(-15_625_000_000).split(), Ok((-15, 625_000_000)));
        assert_eq!(Nano(-5).split(), Ok((0, -5)));
        assert_eq!(Nano(0).split(), Ok((0, 0)));
        assert_eq!(Nano(i64::MIN).split(), Err(ERANGE));
        assert_eq!(Nano(3_000_000_000_000_000_000).split(), Err(ERANGE));
    }
}
