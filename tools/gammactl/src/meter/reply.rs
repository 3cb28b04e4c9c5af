// SPDX-License-Identifier: GPL-2.0

//! Finds the reading in what a meter prints: a plain number, the reply of a Konica Minolta CA-210
//! or CA-410, or the output of ArgyllCMS's `spotread`.

use std::fmt::{self, Display};

use tables::measurement;

use crate::shell::excerpt;

/// What a Konica Minolta analyser puts in a field that it did not measure.
const NOT_MEASURED: f64 = -99_999_999.0;
/// SCPI instruments say 9.9E37 for an overload, and 9.91E37 for no reading.
const SCPI_NO_READING: f64 = 9e37;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    Flicker,
    /// In any linear unit.
    Luminance,
    /// Luminance in cd/m².
    Candelas,
}

impl Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Flicker => "flicker",
            Self::Luminance | Self::Candelas => "luminance",
        })
    }
}

#[derive(Debug, PartialEq)]
pub struct Reply {
    pub value: f64,
    pub warning: Option<String>,
}

/// A failure is worded to follow "the meter command" or "the analyser".
type Outcome<T> = Result<T, String>;

/// The error that an instrument reports in `output`, if any.
pub fn complaint(output: &str) -> Option<String> {
    lines(output).find_map(|line| {
        let cause = match status(line, "ER") {
            Some((10, _)) => "a bad command, or no zero calibration yet",
            Some((20, _)) => "no synchronization signal",
            Some((21, _)) => "light reached the probe while it was zeroed",
            Some((22, _)) => "too bright for the probe",
            Some((24, _)) => "no colour temperature or dominant wavelength for this light",
            Some((50, _)) => "flicker beyond its range",
            Some((51, _)) => "a synchronization frequency at which it cannot measure flicker",
            Some((53, _)) => "this probe cannot measure flicker",
            Some(_) => "see the analyser's manual",
            None if line.starts_with("Spot read failed") => return Some(format!("says {line:?}")),
            None => return None,
        };
        Some(format!("gives error {} ({cause})", &line[..4]))
    })
}

pub fn parse(output: &str, quantity: Quantity) -> Outcome<Reply> {
    if let Some(complaint) = complaint(output) {
        return Err(complaint);
    }
    // A bare status answers a command that sets the analyser up.
    let lines: Vec<&str> = lines(output)
        .filter(|line| !matches!(status(line, "OK"), Some((_, ""))))
        .collect();
    let results: Vec<&str> = (lines.iter())
        .filter_map(|line| Some(line.split_once("Result is XYZ:")?.1))
        .collect();
    // Only a plain number has to name its unit.
    let is_plain = |field: &str| lines == [field];
    let (field, warning) = match (&lines[..], &results[..]) {
        (_, []) if output.contains("needs a calibration") => {
            return Err(format!(
                "printed {}; calibrate with 'spotread -e -O' first, and measure with -N",
                excerpt(output)
            ))
        }
        (_, [result]) => (spotread(result, quantity)?, None),
        ([line], _) => match status(line, "OK") {
            Some((code, rest)) => (analyser(rest, quantity)?, caution(code)),
            None => (Some(*line), None),
        },
        _ => (None, None),
    };
    let shown = excerpt(output);
    match field.map(measurement) {
        Some(Ok((value, _))) if value == NOT_MEASURED || value.abs() >= SCPI_NO_READING => {
            Err(format!(
                "printed {shown}, in which the {quantity} is not measured; check the meter's mode"
            ))
        }
        Some(Ok((_, unit))) if quantity != Quantity::Flicker && unit.starts_with("dB") => Err(
            format!("printed {shown}; a luminance must be in a linear unit"),
        ),
        Some(Ok((_, unit)))
            if quantity == Quantity::Candelas
                && field.is_some_and(is_plain)
                && !names_candelas(unit) =>
        {
            Err(format!(
                "printed {shown}, which may be relative light; GSDF needs the unit, as in 212.5 cd/m2"
            ))
        }
        Some(Ok((value, _))) => Ok(Reply { value, warning }),
        _ => Err(format!(
            "printed {shown}; it must print one reading, such as 1.25"
        )),
    }
}

/// Whether a unit, or a column's title, says cd/m² and nothing that makes it relative.
pub fn names_candelas(text: &str) -> bool {
    let text = text.to_lowercase().replace('㎡', "m").replace('%', " rel ");
    let words = text.split(|c: char| !c.is_ascii_alphabetic());
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let is_relative = |word: &&str| word.starts_with("rel") || word.starts_with("norm");
    let is_named = words.iter().any(|word| ["nit", "nits"].contains(word))
        || words.windows(2).any(|two| two == ["cd", "m"]);
    is_named && !words.iter().any(is_relative)
}

fn lines(output: &str) -> impl Iterator<Item = &str> {
    let lines = output.split(['\r', '\n']).map(str::trim);
    lines.filter(|line| !line.is_empty())
}

/// The two digits after `OK` or `ER`, and what follows them.
pub fn status<'a>(line: &'a str, word: &str) -> Option<(u8, &'a str)> {
    let (digits, rest) = line.strip_prefix(word)?.split_at_checked(2)?;
    let is_code = digits.bytes().all(|byte| byte.is_ascii_digit());
    Some((digits.parse().ok().filter(|_| is_code)?, rest))
}

/// The number after `OK` is a sum of these.
fn caution(code: u8) -> Option<String> {
    let causes = [
        (1, "it was calibrated with another probe"),
        (2, "its temperature has changed since zero calibration"),
        (4, "the light is below its rated range"),
        (8, "it found no period in the light"),
        (64, "its battery is low"),
    ];
    let causes = causes.iter().filter(|(bit, _)| code & bit != 0);
    let causes: String = causes.map(|(_, cause)| format!("; {cause}")).collect();
    (code != 0).then(|| format!("the meter reads with warning OK{code:02}{causes}"))
}

/// The field that has `quantity`, in what follows the status: `,P1` and the probe's values.
fn analyser(reply: &str, quantity: Quantity) -> Outcome<Option<&str>> {
    let Some(reply) = reply.strip_prefix(",P") else {
        return Ok(None);
    };
    let values = reply.trim_start_matches(|c: char| c.is_ascii_digit());
    match values.strip_prefix(',') {
        Some(values) => ca410(values, quantity),
        None => ca210(values, quantity),
    }
}

/// The display mode, its three values, the drift and the flicker; and then X, Y and Z, if asked for.
fn ca410(values: &str, quantity: Quantity) -> Outcome<Option<&str>> {
    let fields: Vec<&str> = values.split(',').map(str::trim).collect();
    Ok(Some(match (quantity, &fields[..]) {
        (_, fields) if ![6, 9].contains(&fields.len()) => return Ok(None),
        (Quantity::Flicker, _) => fields[5],
        (_, ["0" | "1" | "5", _, _, lv, ..]) => lv,
        (_, ["7", _, y, ..] | [_, _, _, _, _, _, _, y, _]) => y,
        _ => return Err("printed no luminance; put the analyser in xyLv mode (MDS,0)".into()),
    }))
}

/// The reply does not name the mode. Flicker comes alone, and x and y come without their `0.`.
fn ca210(values: &str, quantity: Quantity) -> Outcome<Option<&str>> {
    let fields: Vec<&str> = values.split(';').map(str::trim).collect();
    let is_whole = |field: &str| field.parse::<i32>().is_ok();
    match (quantity, &fields[..]) {
        // Two numbers with a space between must not pass for one with a thousands mark.
        _ if fields.iter().any(|field| field.contains([' ', ','])) => Ok(None),
        (Quantity::Flicker, [flicker]) => Ok(Some(flicker)),
        (Quantity::Flicker, _) => {
            Err("printed no flicker; put the analyser in flicker mode (MDS,6)".into())
        }
        (_, [x, y, lv] | [x, y, lv, _]) if is_whole(x) && is_whole(y) => Ok(Some(lv)),
        _ => Err("printed no luminance; put the analyser in xyLv mode (MDS,0)".into()),
    }
}

/// Y, in what follows `Result is XYZ:`.
fn spotread(result: &str, quantity: Quantity) -> Outcome<Option<&str>> {
    if quantity == Quantity::Flicker {
        return Err("printed a colour; spotread measures no flicker".into());
    }
    let xyz = result.split(',').next().unwrap_or_default();
    Ok(match xyz.split_whitespace().collect::<Vec<_>>()[..] {
        [_, y, _] => Some(y),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::Quantity::*;
    use super::*;

    const CA410: &str = "OK00,P1,0,0.3101,0.3302,212.54,+0.02,3.75\r";
    const SPOTREAD: &str = "\nPlace instrument on spot to be measured,\nHit ESC or Q to exit, any \
        other key to take a reading: \n Result is XYZ: 201.3 212.5 229.0, D50 Lab: 133.2 -3.7 -24.5\n";

    #[test]
    fn takes_the_quantity_that_is_needed() {
        for (output, quantity, value) in [
            ("+1.250E+00\r\n", Flicker, 1.25),
            (" 1,25 %\n", Flicker, 1.25),
            ("-42.5 dB\n", Flicker, -42.5),
            ("212.5 cd/m2\n", Luminance, 212.5),
            ("OK00,P1  10.6\r", Flicker, 10.6),
            ("OK00\rOK00\rOK00,P2 -41.5\r", Flicker, -41.5),
            ("OK00,P1 310;330; 212.5\r", Luminance, 212.5),
            (CA410, Flicker, 3.75),
            (CA410, Luminance, 212.54),
            (
                "OK00,P1,0,0.31,0.33,12.5,-0.01,-99999999\r",
                Luminance,
                12.5,
            ),
            ("OK00,P1,7,201.3,212.5,229.0,+0.02,3.75\r", Luminance, 212.5),
            ("OK00,P1,8,480,5.1,9,+0.02,3.75,8,9,10\r", Luminance, 9.0),
            ("OK00,P1,0,0.31,0.33,9,+0.02,3.75,8,9,10\r", Flicker, 3.75),
            (SPOTREAD, Luminance, 212.5),
            (SPOTREAD, Candelas, 212.5),
            (CA410, Candelas, 212.54),
            ("212.5 cd/m²", Candelas, 212.5),
            ("212.5 nits", Candelas, 212.5),
        ] {
            let warning = None;
            assert_eq!(parse(output, quantity), Ok(Reply { value, warning }));
        }
    }

    #[test]
    fn a_warning_comes_with_its_reading() {
        let reply = parse("OK06,P1  10.6\r", Flicker).unwrap();
        let warning = reply.warning.unwrap();
        assert_eq!(reply.value, 10.6);
        assert!(warning.contains("OK06; its temperature") && warning.ends_with("rated range"));
    }

    #[test]
    fn an_error_is_never_a_reading() {
        for (output, quantity, cause) in [
            ("", Flicker, "printed \"\""),
            ("nan", Flicker, "one reading"),
            ("1\n2\n", Flicker, "one reading"),
            ("1.5 2.5", Flicker, "one reading"),
            ("error 5", Flicker, "one reading"),
            ("9.91E37", Flicker, "not measured"),
            ("-99999999", Flicker, "not measured"),
            ("-3 dB", Luminance, "linear"),
            ("212.5", Candelas, "relative light"),
            ("62 fL", Candelas, "relative light"),
            ("62 mcd/m2", Candelas, "relative light"),
            ("Spot read needs a calibration\n", Luminance, "with -N"),
            ("ER50\r", Flicker, "ER50 (flicker beyond"),
            ("ER77\rOK00,P1  10.6\r", Flicker, "ER77"),
            ("OK00\r", Flicker, "one reading"),
            ("OK00,60.00\r", Flicker, "one reading"),
            ("OK00,P1  10.6\rOK00,P2  11.6\r", Flicker, "one reading"),
            ("OK00,P1  10 600\r", Flicker, "one reading"),
            ("OK00,P1  10.6\r", Luminance, "xyLv mode"),
            ("OK00,P1 310;330; 212.5\r", Flicker, "flicker mode"),
            ("OK00,P1 201.3;212.5;229.0\r", Luminance, "xyLv mode"),
            (
                "OK00,P1,0,0.31,0.33,12.5,-0.01,-99999999\r",
                Flicker,
                "not measured",
            ),
            (
                "OK00,P1,0,0.31,0.33,-99999999,0,3.7\r",
                Luminance,
                "not measured",
            ),
            ("OK00,P1,0,0.3101,0.3302,21", Luminance, "one reading"),
            ("OK00,P1,3,1,2,3,+0.02,3.75\r", Luminance, "xyLv mode"),
            (SPOTREAD, Flicker, "no flicker"),
            (&SPOTREAD.repeat(2), Luminance, "one reading"),
            (" Result is XYZ: 201.3 21", Luminance, "one reading"),
            ("Spot read failed due to misread\n", Luminance, "misread"),
        ] {
            let error = parse(output, quantity).unwrap_err();
            assert!(error.contains(cause), "{output:?}: {error}");
        }
    }
}
