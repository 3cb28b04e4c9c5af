// SPDX-License-Identifier: GPL-2.0

//! Works out the codes that a profile asks of a chip, without touching the chip.

use tables::Value;

use crate::channel::{Channel, Pin};
use crate::error::{bad_input, Result};
use crate::profile::{order_warning, Entry, Profile};

/// A channel and its code.
#[derive(Clone, Debug)]
pub struct Output {
    pub channel: Channel,
    pub code: u32,
}

impl Output {
    pub fn volts(&self) -> f64 {
        self.channel.volts(self.code)
    }

    /// The code that `entry` asks for.
    fn code_for(&self, entry: &Entry) -> Result<u32> {
        let nearest = self.channel.code_for(entry.value, self.code)?;
        let Some(stated) = entry.also_code else {
            return Ok(nearest);
        };
        let code = self.channel.code_for(stated, self.code)?;
        if self.channel.code_for(entry.value, code)? != code {
            return Err(bad_input!(
                "{} is {}, which is code {nearest}, but the row says {stated}; remove or rename \
                 one of the columns",
                self.channel.label,
                entry.value
            ));
        }
        Ok(code)
    }
}

/// Every output of a chip or of one bank, in the order of `raw_table`.
#[derive(Clone, Debug)]
pub struct Table(pub Vec<Output>);

impl Table {
    pub fn codes(&self) -> Vec<u32> {
        self.0.iter().map(|output| output.code).collect()
    }

    /// The same channels, with these codes.
    pub fn with_codes(&self, codes: &[u32]) -> Self {
        let mut table = self.clone();
        for (output, &code) in table.0.iter_mut().zip(codes) {
            output.code = code;
        }
        table.follow_pref();
        table
    }

    /// VCOM, if the chip has it.
    pub fn vcom(&self) -> Option<&Output> {
        self.0.iter().find(|output| output.channel.pin == Pin::Vcom)
    }

    pub fn position(&self, pin: Pin) -> Result<usize> {
        self.0
            .iter()
            .position(|output| output.channel.pin == pin)
            .ok_or_else(|| {
                let labels = |taps: bool| -> Vec<&str> {
                    let channels = self.0.iter().map(|output| &output.channel);
                    channels
                        .filter(|c| c.pin.is_tap() == taps)
                        .map(|c| c.label.as_str())
                        .collect()
                };
                let mut has = vec![labels(false).join(", ")];
                if let [first, .., last] = labels(true)[..] {
                    has.push(format!("{first} to {last}"));
                }
                has.retain(|part| !part.is_empty());
                bad_input!("unknown channel {pin}; this chip has {}", has.join(" and "))
            })
    }

    /// The table that results from `profile`.
    pub fn with(&self, profile: &Profile) -> Result<Self> {
        let mut table = self.clone();
        // PREF sorts first, so the taps are converted with the PREF that they will have.
        for (&pin, entry) in &profile.entries {
            let at = self.position(pin).map_err(|error| entry.blame(error))?;
            table.0[at].code = table.0[at]
                .code_for(entry)
                .map_err(|error| entry.blame(error))?;
            table.follow_pref();
        }
        Ok(table)
    }

    /// Where there is a PREF, scales the taps by it.
    pub fn follow_pref(&mut self) {
        let pref = self.0.iter().find(|output| output.channel.pin == Pin::Pref);
        if let Some(millivolts) = pref.map(|pref| pref.channel.millivolts(pref.code)) {
            for tap in self
                .0
                .iter_mut()
                .filter(|output| output.channel.pin.is_tap())
            {
                tap.channel.follow_pref(millivolts);
            }
        }
    }

    /// What may surprise in `self`, which `profile` made of `before`.
    pub fn warnings(&self, before: &Self, profile: &Profile) -> Vec<String> {
        let is_set = |output: &Output| profile.entries.contains_key(&output.channel.pin);
        let taps: Vec<&Output> = self.0.iter().filter(|o| o.channel.pin.is_tap()).collect();
        let named: Vec<_> = taps
            .iter()
            .map(|o| (o.channel.label.clone(), o.volts()))
            .collect();
        let mut warnings = Vec::from_iter(order_warning(&named, |at| is_set(taps[at])));

        let moved = (self.0.iter().zip(&before.0))
            .filter(|(new, old)| !is_set(new) && new.volts() != old.volts())
            .count();
        if moved > 0 {
            warnings.push(format!(
                "taps that are not given keep their codes, so {moved} of them move with PREF"
            ));
        }
        warnings
    }

    /// What becomes of the rows `VCOM Min` and `VCOM Max`, if `profile` has any.
    pub fn limits_warning(&self, profile: &Profile) -> Option<String> {
        profile.vcom_limits.iter().flatten().next()?;
        let Some(vcom) = self.vcom() else {
            return Some("the profile's VCOM limits are not used: this chip has no VCOM".into());
        };
        let (low, high) = vcom.channel.reach();
        Some(format!(
            "the profile's VCOM limits are not written: limits belong in the device tree, as \
             'gammactl dts' prints them; those in force are {low:.4} V to {high:.4} V"
        ))
    }

    /// How VCOM lies beyond a limit that `profile` gives, if it does by more than rounding.
    pub fn vcom_breach(&self, profile: &Profile) -> Option<String> {
        let vcom = self.vcom()?;
        let half_step = vcom.channel.scale.abs() / 2e3;
        let sides = [(-1.0, "below"), (1.0, "above")];
        (profile.vcom_limits.iter().zip(sides)).find_map(|(limit, (sign, side))| {
            let limit = limit.as_ref()?.value;
            let excess = match limit {
                Value::Code(code) => f64::from(vcom.code) - f64::from(code),
                Value::Microvolts(uv) => vcom.volts() - uv as f64 / 1e6 - sign * half_step,
            };
            let (volts, code) = (vcom.volts(), vcom.code);
            (sign * excess > 0.0).then(|| {
                format!("VCOM is {volts:.4} V (code {code}), {side} the profile's limit of {limit}")
            })
        })
    }

    /// The table as a profile's rows: in volts, unless `in_codes`.
    pub fn rows(&self, in_codes: bool) -> Vec<(Pin, Value)> {
        let value = |output: &Output| match in_codes {
            true => Value::Code(output.code),
            false => Value::Microvolts((output.volts() * 1e6).round() as i64),
        };
        self.0
            .iter()
            .map(|output| (output.channel.pin, value(output)))
            .collect()
    }

    /// Whether each voltage, to a microvolt, tells its code.
    pub fn volts_tell_codes(&self) -> bool {
        self.0
            .iter()
            .all(|output| output.channel.scale.abs() > 0.002)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channel::SYSFS_RESOLUTION;
    use crate::profile::to_csv;

    /// A channel with the nine decimals of sysfs.
    fn output(label: &str, last: u32, scale: f64, offset: f64, code: u32) -> Output {
        let cut = |number: f64| (number * 1e9).trunc() / 1e9;
        let channel = Channel {
            index: 0,
            label: label.into(),
            pin: Pin::parse(label).unwrap(),
            codes: 0..=last,
            scale: cut(scale),
            offset: cut(offset),
            resolution: SYSFS_RESOLUTION,
        };
        Output { channel, code }
    }

    fn with_pref(pref: u32, taps: [u32; 2]) -> Table {
        let tap = |label, code| output(label, 1023, 0.0, 0.0, code);
        let pref = output("PREF", 1023, 9.765625, 0.0, pref);
        let mut table = Table(vec![pref, tap("GMA1", taps[0]), tap("GMA2", taps[1])]);
        table.follow_pref();
        table
    }

    fn profile(text: &str) -> Profile {
        Profile::parse(text, "p").unwrap()
    }

    #[test]
    fn rounds_as_exact_arithmetic_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            // Microvolts are `base + code * span / steps`. The span is negative on a falling DAC.
            let (steps, last) = [(1024, 1023), (255, 255), (128, 127)][random.usize(..3)];
            let span = random.i64(20..180) * if steps == 128 { -20_000 } else { 100_000 };
            let base = if steps == 1024 {
                0
            } else {
                random.i64(40..90) * 100_000
            };
            let scale = span as f64 / steps as f64;
            let channel = output("V1", last, scale / 1e3, base as f64 / scale, 0).channel;
            for below in -1..=i64::from(last) {
                let tie = base + (2 * below + 1) * span / (2 * steps);
                for microvolts in tie - 1..=tie + 1 {
                    let (twice, step) =
                        (2 * (microvolts - base) * steps * span.signum(), span.abs());
                    let exact = (-step..=(2 * i64::from(last) + 1) * step)
                        .contains(&twice)
                        .then(|| (((twice + step) / (2 * step)) as u32).min(last));
                    let code = channel.code_for(Value::Microvolts(microvolts), 0).ok();
                    assert_eq!(code, exact, "{microvolts} uV on {channel:?}");
                }
            }
        }
    }

    #[test]
    fn taps_follow_the_rounded_new_pref() {
        // 5.004 V rounds to 5 V. Of 5.004 V, 4.9 V would be code 1003.
        let new = profile("channel,volts\nGMA1,4.9\nPREF,5.004\n");
        for present in [0, 819] {
            let before = with_pref(present, [1, 2]);
            let after = before.with(&new).unwrap();
            assert_eq!(after.codes(), [512, 1004, 2]);
            assert!(after.warnings(&before, &new)[0].contains("1 of them move with PREF"));
        }
    }

    #[test]
    fn what_is_out_of_reach_is_refused_with_the_range() {
        let refusal = |pref, text| {
            with_pref(pref, [1, 2])
                .with(&profile(text))
                .unwrap_err()
                .message
        };
        assert_eq!(
            refusal(512, "channel,volts\nGMA1,5\n"),
            "p: line 2: GMA1 cannot reach 5 V; it reaches 0.0000 V to 4.9951 V (codes 0 to 1023)"
        );
        assert!(refusal(0, "channel,volts\nGMA1,5\n").ends_with("while its reference is 0 V"));
        assert!(refusal(512, "channel,code\nGMA1,1024\n").contains("cannot reach code 1024"));
        assert!(refusal(512, "channel,volts\nVCOM,1\n").ends_with("has PREF and GMA1 to GMA2"));
        assert!(refusal(512, "channel,volts,code\nGMA1,2.5,511\n").contains("which is code 512"));
    }

    #[test]
    fn codes_are_decimal_or_hex() {
        let codes = profile("channel;code\nPREF;0x1Ff\nGMA1;1,023\nGMA2;010\n");
        assert_eq!(
            with_pref(0, [0, 0]).with(&codes).unwrap().codes(),
            [511, 1023, 10]
        );
        for bad in ["-1", "1.5", "1 V", "0x", "1e20"] {
            assert!(
                Profile::parse(&format!("channel,code\nGMA1,{bad}\n"), "p").is_err(),
                "{bad}"
            );
        }
    }

    #[test]
    fn a_saved_table_applies_to_the_same_codes() {
        let mut random = fastrand::Rng::with_seed(2);
        for pref in (0..8).chain((8..1024).step_by(7)) {
            let saved = with_pref(pref, [random.u32(..1024), random.u32(..1024)]);
            let text = to_csv(&saved.rows(!saved.volts_tell_codes()));
            assert_eq!(
                with_pref(300, [0, 0])
                    .with(&profile(&text))
                    .unwrap()
                    .codes(),
                saved.codes()
            );
        }
    }
}
