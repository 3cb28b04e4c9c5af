// SPDX-License-Identifier: GPL-2.0

//! The user's word on a profile.

use crate::number::Unit;
use crate::table::Sheets;

/// Which part of a file is the profile. Each part is given by its name or its number.
#[derive(Clone, Default)]
pub struct Choice {
    pub column: Option<String>,
    pub row: Option<String>,
    pub channel_column: Option<String>,
    pub sheets: Sheets,
    pub unit: Option<Unit>,
}
