// SPDX-License-Identifier: GPL-2.0

//! What the two formats in XML share.

use std::io::{BufReader, Read};

use quick_xml::events::BytesStart;
use quick_xml::Reader;

/// A reader that gives each element a start and an end.
pub fn reader<R: Read>(part: R) -> Reader<BufReader<R>> {
    let mut reader = Reader::from_reader(BufReader::new(part));
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().check_end_names = false;
    reader
}

/// The values of some attributes, whatever their namespace. One that is missing is empty, and of two
/// with one name the later counts.
pub fn attributes<const N: usize>(element: &BytesStart, names: [&str; N]) -> [String; N] {
    let mut values = names.map(|_| String::new());
    for attribute in element
        .attributes()
        .with_checks(false)
        .map_while(Result::ok)
    {
        let name = attribute.key.local_name();
        if let Some(at) = names
            .iter()
            .position(|wanted| wanted.as_bytes() == name.as_ref())
        {
            values[at] = attribute
                .decode_and_unescape_value(element.decoder())
                .unwrap_or_default()
                .into();
        }
    }
    values
}

pub fn is_true(value: &str) -> bool {
    ["1", "true"].contains(&value)
}
