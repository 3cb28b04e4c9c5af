// SPDX-License-Identifier: GPL-2.0

//! What a shell offers for an argument. Nothing here uses the bus.

use std::collections::BTreeSet;

use clap_complete::{ArgValueCandidates, CompletionCandidate};

use crate::device::Device;

fn candidates(names: impl IntoIterator<Item = String>) -> Vec<CompletionCandidate> {
    Vec::from_iter(names.into_iter().map(CompletionCandidate::new))
}

/// The chips' labels, or the addresses of those that have none.
pub fn devices() -> ArgValueCandidates {
    ArgValueCandidates::new(|| {
        let all = Device::all().unwrap_or_default().into_iter();
        candidates(all.map(|device| device.label.unwrap_or(device.address)))
    })
}

/// The channels of the chip that is named on the line that is being typed, or else of all chips.
pub fn channels() -> ArgValueCandidates {
    ArgValueCandidates::new(|| {
        let chips = match Device::find(named_device().as_deref()) {
            Ok(device) => vec![device],
            Err(_) => Device::all().unwrap_or_default(),
        };
        let labels = chips
            .iter()
            .flat_map(|chip| chip.labels().unwrap_or_default());
        candidates(BTreeSet::from_iter(labels))
    })
}

/// The shell passes the line's words as arguments. They are not yet a command that could be parsed.
fn named_device() -> Option<String> {
    let words = Vec::from_iter(std::env::args_os().filter_map(|word| word.into_string().ok()));
    let value = |pair: &[String]| match pair[0].as_str() {
        "-d" | "--device" => Some(pair[1].clone()),
        word => word.strip_prefix("--device=").map(String::from),
    };
    let typed = words.windows(2).find_map(value);
    typed.or_else(|| std::env::var("GAMMACTL_DEVICE").ok())
}
