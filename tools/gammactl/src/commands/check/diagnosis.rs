// SPDX-License-Identifier: GPL-2.0

//! What readings that are off say of a board, and the line that would put it right.

use super::sweep::{Sweep, Tolerance};

/// Below this, a supply or a pin is off.
pub const OFF_VOLTS: f64 = 0.5;

/// Such as 15.0 or 14.93.
fn rounded(volts: f64) -> String {
    let text = format!("{:.2}", volts.max(0.0));
    text.strip_suffix('0').unwrap_or(&text).into()
}

/// How the board is declared, and how closely it is held to that.
#[derive(Clone, Copy)]
pub struct Doctor {
    pub is_attached: bool,
    pub tolerance: Tolerance,
}

impl Doctor {
    /// Says how to give `option`, as `attach` or an overlay takes it.
    pub fn remedy(self, option: &str, [attached, overlay]: [&str; 2]) -> String {
        match self.is_attached {
            true => format!("attach it with --{option} {attached}"),
            false => format!("give its overlay {}={overlay}", option.replace('-', "_")),
        }
    }

    /// A supply or a reference that is not as declared.
    pub fn is_really(self, what: &str, option: &str, volts: f64, declared: f64) -> String {
        let (volts, declared) = (rounded(volts), rounded(declared));
        let microvolts = (volts.parse().unwrap_or(0.0) * 1e6_f64).round().to_string();
        let remedy = self.remedy(option, [&format!("{volts}V"), &microvolts]);
        format!("{what} is really {volts} V, and not {declared} V; correct it, or {remedy}")
    }

    pub fn wrong_part(self, real: &str, declared: &str) -> String {
        let remedy = match self.is_attached {
            true => format!("attach it as {real}"),
            false => format!("give its overlay part={real}"),
        };
        let [real, declared] = [real, declared].map(str::to_uppercase);
        format!("this is a {real} and not a {declared}; {remedy}")
    }

    /// For a pin that is off in a way that no declaration explains.
    pub fn unexplained(self, sweep: &Sweep) -> String {
        let label = &sweep.channel.label;
        match sweep.follows() {
            true => format!("{label} is off, and no reference explains it; check for a load on it"),
            false => format!(
                "{label} does not follow its code; check the meter's leads, that the pin is not \
                 shorted, and that its references are fed"
            ),
        }
    }

    /// Of a MAX967x, whose outputs are all in proportion to REF.
    pub fn max967x(self, taps: &[Sweep], vcom: &Sweep) -> Vec<String> {
        let (mut faults, mut ratio) = (Vec::new(), 1.0);
        let all_agree = |ratio| taps.iter().all(|tap| tap.agrees(ratio, self.tolerance));
        if !all_agree(1.0) {
            ratio = taps[0].ratio();
            if !taps[0].follows() || !all_agree(ratio) {
                let off = taps.iter().filter(|tap| !tap.agrees(1.0, self.tolerance));
                return off.map(|tap| self.unexplained(tap)).collect();
            }
            let declared = taps[0].channel.volts(1024);
            faults.push(self.is_really("the reference", "ref", declared * ratio, declared));
        }
        if !vcom.agrees(ratio, self.tolerance) {
            let declared = vcom.channel.scale / taps[0].channel.scale;
            let gain = declared * vcom.ratio() / ratio;
            faults.push(match vcom.agrees(vcom.ratio(), self.tolerance) && gain > 0.98 {
                false => self.unexplained(vcom),
                true => format!(
                    "VCOM's feedback resistors are not as declared: its gain is really {gain:.2}, and \
                     not {declared:.2}; give rf and rg so that rf / rg is {:.2}",
                    (gain - 1.0).max(0.0)
                ),
            });
        }
        faults
    }

    /// Of one half of a MAX9590, whose outputs run from `<stem>-l` to `<stem>-h`.
    pub fn max9590(self, stem: &str, tap: &Sweep) -> Vec<String> {
        if tap.agrees(1.0, self.tolerance) {
            return Vec::new();
        }
        let mut faults = Vec::new();
        for (end, code) in [("l", 0), ("h", 255)] {
            let (volts, declared) = (tap.line(code.into()), tap.channel.volts(code));
            if tap.follows() && !self.tolerance.allows(volts, declared) {
                let option = format!("{stem}-{end}");
                let pin = format!("the reference {}", option.to_uppercase().replace('-', "_"));
                faults.push(self.is_really(&pin, &option, volts, declared));
            }
        }
        faults.extend(faults.is_empty().then(|| self.unexplained(tap)));
        faults
    }

    /// Of a MAX9660 whose AVDD is right. Its output tells only the resistors' ratios.
    pub fn max9660(self, vcom: &Sweep, avdd: f64) -> String {
        // At code -1 the chip would sink nothing, and at 127 a twentieth of AVDD over RSET.
        let (unloaded, lowest) = (vcom.line(-1.0), vcom.line(127.0));
        let (r2, rset) = (
            unloaded / (avdd - unloaded),
            unloaded / (unloaded - lowest) / 20.0,
        );
        if !vcom.follows()
            || ![r2, rset]
                .iter()
                .all(|ratio| ratio.is_finite() && *ratio > 0.0)
        {
            return self.unexplained(vcom);
        }
        format!(
            "the divider's resistors are not as declared: R2 is really {r2:.3} times R1, and RSET \
             {rset:.3} times R1; read them off the board, and correct r1, r2 and rset"
        )
    }
}
