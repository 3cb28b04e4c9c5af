// SPDX-License-Identifier: GPL-2.0

//! The sysfs files that a chip can have, and tables of channels made from them.

use kernel::prelude::*;
use kernel_ext::iio::{
    Access::{ReadWrite, WriteOnly},
    Attribute, AttributeTable, Channel, Scope,
};

/// No chip of the family has more channels.
pub(crate) const MAX: usize = 17;

/// Declares [`File`] from a list of its variants, each with its name, scope and access.
macro_rules! files {
    ($($(#[$doc:meta])* $file:ident: $name:literal, $scope:ident, $access:ident;)*) => {
        /// A sysfs file beyond those that every IIO channel has.
        #[derive(Clone, Copy)]
        pub enum File {
            $($(#[$doc])* $file,)*
        }

        impl File {
            /// The entry for an [`AttributeTable`].
            pub const fn attribute(self) -> Attribute {
                match self {
                    $(Self::$file => Attribute::new($name, Scope::$scope, $access, self as usize),)*
                }
            }

            pub(crate) fn from_id(id: usize) -> Result<Self> {
                [$(Self::$file),*].get(id).copied().ok_or(EINVAL)
            }
        }
    };
}

files! {
    /// All codes of the selected bank.
    Table: c"raw_table", Device, ReadWrite;
    /// All codes of bank A.
    TableA: c"raw_table0", Device, ReadWrite;
    /// All codes of bank B.
    TableB: c"raw_table1", Device, ReadWrite;
    /// A channel's code in bank A.
    RawA: c"raw0", Channel, ReadWrite;
    /// A channel's code in bank B.
    RawB: c"raw1", Channel, ReadWrite;
    /// The selected bank.
    Symbol: c"symbol", Outputs, ReadWrite;
    /// The chip's lower VCOM limit.
    Min: c"raw_min", Channel, ReadWrite;
    /// The chip's upper VCOM limit.
    Max: c"raw_max", Channel, ReadWrite;
    /// Burns.
    Store: c"store_eeprom", Device, WriteOnly;
    /// Loads all registers from memory.
    RecallAll: c"recall_eeprom", Device, WriteOnly;
    /// Loads a channel from memory.
    Recall: c"recall_eeprom", Channel, WriteOnly;
}

/// Makes an [`AttributeTable`] of the named [`File`]s, for a `static`.
#[macro_export]
macro_rules! attribute_table {
    ($($file:ident),*) => {
        ::kernel_ext::iio::AttributeTable::new(&const {
            [$($crate::channels::File::$file.attribute(),)* ::kernel_ext::iio::Attribute::END]
        })
    };
}

/// Channels with consecutive numbers from `first` on, one for each label.
pub const fn numbered<const N: usize>(
    first: u8,
    labels: [&'static CStr; N],
    has_offset: bool,
    attributes: &'static AttributeTable,
) -> [Channel; N] {
    const { assert!(N <= MAX) };
    let mut channels = [Channel {
        number: first,
        label: c"",
        has_offset,
        attributes,
    }; N];
    let mut index = 0;
    while index < N {
        channels[index].number += index as u8;
        channels[index].label = labels[index];
        index += 1;
    }
    channels
}
