// SPDX-License-Identifier: GPL-2.0

use crate::Random;
use kernel::{
    page::PAGE_SIZE,
    str::CString, //
};
use kernel_ext::prelude::*;
use maxim_gamma::table;

fn three(text: &[u8]) -> Result<[Option<u16>; 3]> {
    let mut codes = [None; 3];
    table::parse(text, &mut codes).map(|()| codes)
}

/// The parser's contract, built on `core`'s integer parser.
fn reference(text: &[u8]) -> Option<[Option<u16>; 3]> {
    let text = core::str::from_utf8(text).ok()?;
    let text = text.strip_suffix('\0').unwrap_or(text);
    if text.contains('+') {
        return None;
    }
    let mut codes = text
        .split([' ', '\t', ',', '\r', '\n'])
        .filter(|word| !word.is_empty())
        .map(
            |word| match word.strip_prefix("0x").or(word.strip_prefix("0X")) {
                Some(digits) => u16::from_str_radix(digits, 16).ok().map(Some),
                None if word == "-" => Some(None),
                None => word.parse().ok().map(Some),
            },
        );
    let found = [codes.next()??, codes.next()??, codes.next()??];
    codes.next().is_none().then_some(found)
}

/// Three codes as somebody might type them.
fn typed(random: &mut Random, codes: [u16; 3]) -> Result<KVec<u8>> {
    let mut text = KVec::new();
    for code in codes {
        let gap = random.pick(&[" ", "\t", ",", ", ", "\n", "\r\n", "  "]);
        let word = match random.next() % 4 {
            0 => CString::try_from_fmt(fmt!("{}{}", code, gap)),
            1 => CString::try_from_fmt(fmt!("{:07}{}", code, gap)),
            2 => CString::try_from_fmt(fmt!("{:#x}{}", code, gap)),
            _ => CString::try_from_fmt(fmt!("0X{:04X}{}", code, gap)),
        }?;
        text.extend_from_slice(word.to_bytes(), GFP_KERNEL)?;
    }
    Ok(text)
}

#[kunit_tests(maxim_gamma_table)]
mod tests {
    use super::*;

    #[test]
    fn takes_what_people_type() {
        for text in [
            "8 10 255",
            "8,10,255\n",
            " 8,\t10 ,\r\n255\r\n",
            "0x8 0XA 0xfF",
            "008 010 0255",
            "8 10 255\0",
        ] {
            assert_eq!(three(text.as_bytes()), Ok([8, 10, 255].map(Some)));
        }
        assert_eq!(three(b"-,10 -\n"), Ok([None, Some(10), None]));
    }

    #[test]
    fn refuses_the_rest() {
        for text in [
            "",
            "\n",
            "1 2",
            "1 2 3 4",
            "1 2 -3",
            "1 2 +3",
            "1 2 --",
            "1 2 3.0",
            "1;2;3",
            "1 2 0x",
            "1 2 0xg",
            "1 2 3a",
            "1 2 65536",
            "1 2 4294967297",
            "1 2\0 3",
        ] {
            assert_eq!(three(text.as_bytes()), Err(EINVAL));
        }
    }

    #[test]
    fn flag_is_zero_or_one() {
        assert_eq!(table::parse_flag(b"0\n"), Ok(false));
        assert_eq!(table::parse_flag(b"1\n"), Ok(true));
        for text in ["", "2", "10", "1x", "1 1", "y", "-"] {
            assert_eq!(table::parse_flag(text.as_bytes()), Err(EINVAL));
        }
    }

    #[test]
    fn any_table_survives_any_spelling() -> Result {
        let mut random = Random(9590);
        for _ in 0..300 {
            let codes = [(); 3].map(|()| random.next() as u16);
            assert_eq!(three(&typed(&mut random, codes)?), Ok(codes.map(Some)));
        }
        Ok(())
    }

    #[test]
    fn damaged_tables_parse_as_the_reference_does() -> Result {
        let mut random = Random(9599);
        let mut accepted = 0;
        for _ in 0..1000 {
            let codes = [(); 3].map(|()| random.next() as u16 % 1024);
            let mut text = typed(&mut random, codes)?;
            let place = random.below(text.len());
            let wild = random.next() as u8;
            text[place] = random.pick(&[wild, b'0', b'9', b'x', b'f', b' ', b'-', b'+', 0]);
            assert_eq!(three(&text).ok(), reference(&text));
            accepted += usize::from(three(&text).is_ok());
        }
        assert!((100..900).contains(&accepted));
        Ok(())
    }

    #[test]
    fn pages_of_any_bytes_parse_as_the_reference_does() -> Result {
        let mut random = Random(9660);
        let mut page = KVec::from_elem(0u8, PAGE_SIZE, GFP_KERNEL)?;
        for round in 0..120 {
            let length = match round % 2 {
                0 => PAGE_SIZE,
                _ => random.below(PAGE_SIZE),
            };
            let text = &mut page[..length];
            // Noise; one long number; and separators with about three digits among them.
            text.fill_with(|| match round % 3 {
                0 => random.next() as u8,
                1 => random.pick(b"0123456789"),
                _ if random.below(length) < 3 => b'7',
                _ => random.pick(b" ,\t\r\n"),
            });
            assert_eq!(three(text).ok(), reference(text));
        }
        Ok(())
    }
}
