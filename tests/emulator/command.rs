// SPDX-License-Identifier: GPL-2.0

//! The commands that the `control` files take.

use core::str::{
    self,
    FromStr,
    SplitAsciiWhitespace, //
};
use kernel::{
    prelude::*,
    uaccess::UserSliceReader, //
};

/// The words of one command that follow its name.
pub(crate) struct Arguments<'a>(SplitAsciiWhitespace<'a>);

impl<'a> Arguments<'a> {
    pub(crate) fn optional(&mut self) -> Option<&'a str> {
        self.0.next()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.clone().next().is_none()
    }

    /// Refuses words that are left over.
    pub(crate) fn end(&self) -> Result {
        self.is_empty().then_some(()).ok_or(EINVAL)
    }

    pub(crate) fn word(&mut self) -> Result<&'a str> {
        self.optional().ok_or(EINVAL)
    }

    pub(crate) fn number<T: FromStr>(&mut self) -> Result<T> {
        self.word()?.parse().map_err(|_| EINVAL)
    }

    pub(crate) fn code(&mut self, max: u16) -> Result<u16> {
        self.number().ok().filter(|&n| n <= max).ok_or(EINVAL)
    }

    pub(crate) fn choice<T: Copy>(&mut self, choices: &[(&str, T)]) -> Result<T> {
        let word = self.word()?;
        let found = choices.iter().find(|(name, _)| *name == word);
        found.map(|&(_, value)| value).ok_or(EINVAL)
    }

    pub(crate) fn flag(&mut self) -> Result<bool> {
        self.choice(&[("0", false), ("1", true)])
    }
}

/// Runs the commands of one write, which semicolons or line ends separate, until one fails.
pub(crate) fn run_each(
    reader: &mut UserSliceReader,
    mut run: impl FnMut(&str, &mut Arguments<'_>) -> Result,
) -> Result {
    if reader.len() > kernel::page::PAGE_SIZE {
        return Err(E2BIG);
    }
    let mut text = KVec::new();
    reader.clone_reader().read_all(&mut text, GFP_KERNEL)?;
    for command in str::from_utf8(&text)?.split([';', '\n']) {
        let mut arguments = Arguments(command.split_ascii_whitespace());
        if let Some(name) = arguments.optional() {
            run(name, &mut arguments)?;
            arguments.end()?;
        }
    }
    Ok(())
}
