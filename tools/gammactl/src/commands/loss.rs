// SPDX-License-Identifier: GPL-2.0

//! Whether a chip still has the codes that the user wants.
//!
//! The driver knows which those are, but for the channels that gammactl has marked.

use super::subject::Subject;
use crate::device::marks::Marks;
use crate::error::{Kind, Result};
use crate::plan::{Output, Table};
use crate::report::Report;

impl<'a> Subject<'a> {
    pub fn marks(&self) -> Marks<'a> {
        let Self { device, bank } = *self;
        Marks { device, bank }
    }

    /// Takes the marks off outputs whose codes the user has now chosen. One that stays only makes
    /// a later command refuse, so that is no failure of this one.
    pub fn unmark<'b>(&self, outputs: impl IntoIterator<Item = &'b Output>, report: &mut Report) {
        self.unmark_channels(outputs.into_iter().map(|o| o.channel.index), report);
    }

    /// As [`Self::unmark`], by the channels' numbers.
    pub fn unmark_channels(&self, indices: impl IntoIterator<Item = u32>, report: &mut Report) {
        report.warn_of(self.marks().remove(indices).err().map(|e| e.message));
    }

    /// Fails unless these outputs, as read from the chip, have the codes that the user wants.
    pub fn require_intact<'b>(&self, outputs: impl IntoIterator<Item = &'b Output>) -> Result {
        let loss = self.loss(outputs)?;
        let remedy = match (&loss.changed, &loss.marked) {
            (None, None) => return Ok(()),
            (Some(changed), _) => format!(
                "the chip was reset or exchanged, and no longer holds what was last written to it \
                 ({changed}); check its supplies and contacts, and calibrate this panel from the start"
            ),
            (None, Some(marked)) => format!("{marked}; set or tune again"),
        };
        let recall = match self.device.can_recall() {
            true => ", or take its stored codes with 'gammactl recall'",
            false => "",
        };
        Err(Kind::Device.error(remedy + recall).at(self.device))
    }

    /// The outputs of `table`, as read from the chip, that have the codes that the user wants.
    pub fn intact<'b>(&self, table: &'b Table) -> Result<impl Iterator<Item = &'b Output>> {
        let (expected, mut intact) = (self.device.expected(self.bank)?, Vec::new());
        for output @ Output { channel, code } in &table.0 {
            let is_expected = expected.get(&channel.index).is_none_or(|was| was == code);
            if is_expected && !self.marks().has(channel.index)? {
                intact.push(output);
            }
        }
        Ok(intact.into_iter())
    }

    /// Warns of what [`Self::require_intact`] would say of the whole table.
    pub fn warn_of_loss(&self, table: &Table, report: &mut Report) {
        let warning = |what| {
            format!(
                "codes that the chip should hold are lost ({what}); 'store' and 'save' fail until \
                 they are set again"
            )
        };
        report.warn_of(match self.loss(&table.0) {
            Ok(loss) => loss.changed.or(loss.marked).map(warning),
            Err(error) => Some(error.message),
        });
    }

    fn loss<'b>(&self, outputs: impl IntoIterator<Item = &'b Output>) -> Result<Loss> {
        let expected = self.device.expected(self.bank)?;
        let (mut changed, mut marked) = (Vec::new(), Vec::new());
        for Output { channel, code } in outputs {
            let label = &channel.label;
            if self.marks().has(channel.index)? {
                marked.push(format!(
                    "{label}'s code was left by a tune, a check, a 'verify --stored' or a write that failed"
                ));
            } else if let Some(was) = expected.get(&channel.index).filter(|&was| was != code) {
                changed.push(format!("{label} is code {code}, not {was}"));
            }
        }
        let [changed, marked] = [changed, marked].map(|each| match each.len() {
            0 | 1 => each.into_iter().next(),
            count => Some(format!("{}, and {} more", each[0], count - 1)),
        });
        Ok(Loss { changed, marked })
    }
}

/// In words, the outputs that do not have the user's codes.
struct Loss {
    /// Those that differ from what the driver expects.
    changed: Option<String>,
    /// Those of which the driver expects a code that nobody chose.
    marked: Option<String>,
}
