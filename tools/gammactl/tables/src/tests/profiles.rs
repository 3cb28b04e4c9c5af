// SPDX-License-Identifier: GPL-2.0

use super::{assert_refused, profile, Name, Value};
use crate::pin::Pin;

const ROWS: &str = "GMA1,15.1\nGMA2,8.9\nGMA3,0.9\nVCOM,7.35\n";

#[track_caller]
fn reads_with(text: &str, flags: &[&str]) {
    let pins = [Pin::Vcom, Pin::Tap(1), Pin::Tap(2), Pin::Tap(3)].map(Name::Pin);
    let values = [7350, 15100, 8900, 900].map(|mv| Value::Microvolts(mv * 1000));
    assert_eq!(
        profile(text, flags),
        Ok(pins.into_iter().zip(values).collect()),
        "{text}"
    );
}

#[track_caller]
fn reads(text: &str) {
    reads_with(text, &[]);
}

#[track_caller]
fn refused(text: &str, cause: &str) {
    assert_refused(profile(text, &[]), cause, text);
}

#[test]
fn headers() {
    for header in [
        "Kanal,Spannung (V)",
        "通道,电压(V)",
        "Канал,Напряжение (В)",
        "Kanava,Jännite",
        "Item,Spec",
        "Gamma,Voltage/V",
        "Node,Vout",
        "Test point,Measured (V)",
        "Symbol,Typ.",
        "Pin Name,DC Voltage (VDC)",
        "Channel,Voltage (V) @25°C",
        "Channel,Voltage (AVDD=16V)",
        "Channel,Voltage (V) (lot B)",
        "Channel,Voltage Level",
        "Channel,Vset",
    ] {
        reads(&format!("{header}\n{ROWS}"));
    }
}

#[test]
fn what_is_not_volts_is_refused() {
    for (title, cause) in [
        ("Voltage (kV)", "the unit \"kv\" is not understood"),
        (
            "Voltage (furlongs)",
            "the unit \"furlongs\" is not understood",
        ),
        ("Voltage (x10)", "the unit \"x10\" is not understood"),
        ("Voltage (%)", "is not understood"),
        ("Vpp", "is not understood"),
        ("Current (mA)", "--column"),
        ("Offset (V)", "--column"),
        ("ΔV", "--column"),
        ("V-VCOM", "--column"),
        ("Max", "--column"),
    ] {
        refused(&format!("Channel,{title}\n{ROWS}"), cause);
    }
    refused("GMA1,0.94\nGMA2,0.55\nGMA3,0.06\n", "--unit");
}

#[test]
fn names() {
    for stem in [
        "Ch", "CH ", "VGMA", "GAM", "GM", "", "V_GMA", "GMA-", "Vγ", "VREF", "Ch.", "Kanal ",
    ] {
        reads(&format!("Channel,Volts\n{}", ROWS.replace("GMA", stem)));
    }
    for vcom in ["V_COM", "COM", "VCOM_OUT", "Vcom (DC)", "VCOM*"] {
        reads(&ROWS.replace("VCOM", vcom));
    }
    reads("Channel,Volts\nOut A,15.1\nOut B,8.9\nOut C,0.9\nVCOM,7.35\n");
    for wrong in ["GMX1", "V0", "R1", "VCOM2"] {
        refused(&ROWS.replace("GMA1", wrong), "line 1: unknown channel");
    }
    refused("Channel,Volts\nOut H,5\nOut J,4\n", "there is no output I");
}

#[test]
fn a_faulty_first_row_is_no_title() {
    refused(
        &ROWS.replace("15.1", ""),
        "line 1: GMA1: the value is empty",
    );
    refused(
        &ROWS.replace("GMA1", "\"GMA1\nnote\""),
        "line 1: unknown channel",
    );
    refused(
        &ROWS.replace("GMA1", "GMX1").replace('\n', "\n\n"),
        "line 1: unknown channel",
    );
    refused(
        "GMA1,GMA2\nn/a,8.9\n",
        "column 1: GMA1: \"n/a\" is not a voltage",
    );
}

#[test]
fn notes_and_drawn_tables() {
    for mark in [" = ", "=", ": ", " ", "\t", " - ", " .... "] {
        for unit in ["\n", "V\n", " V\n"] {
            reads(&ROWS.replace(',', mark).replace('\n', unit));
        }
    }
    for text in [
        "GM1=15.1V, GM2=8.9V, GM3=0.9V, VCOM=7.35V",
        "GM1 15.1V, GM2 8.9V, GM3 0.9V, VCOM 7.35V",
        "GMA1  15.1V    GMA3  0.9V\nGMA2   8.9V    VCOM  7.35V\n",
        "# Panel\n\n| Channel | Voltage |\n|:--|--:|\n| V1 | 15.1 V |\n| V2 | 8.9 V |\n| V3 | 0.9 V |\n\
         | **VCOM** | 7.35 V |\n\nMeasured at 25 C.\n",
        "gamma (max9672)\nchannel  code    volts\nVCOM      470   7.3500\nGMA1      966  15.1000\n\
         GMA2      570   8.9000\nGMA3       58   0.9000\nVCOM limits: 0.0000 V to 15.9 V\n",
    ] {
        reads(text);
    }
}

#[test]
fn data_sheets() {
    for text in [
        "Item,Symbol,Value,,,Unit\n,,Min,Typ,Max,\nGamma,V1,15,15.1,15.2,V\n,V2,-,8900,-,mV\n,V3,,0.9,,V\n\
         Common,VCOM,7,7.35,8,V\nRush current,Irush,,2,3,A\nNote 1: Ta = 25 C\n",
        "Symbol   Min    Typ    Max   Unit\nV1              15.1          V\nV2               8.9          V\n\
         V3               0.9          V\nVCOM     7.25   7.35   7.45   V\n",
        "Pin,Vmin,Vtyp,Vmax\nV1,15,15.1,16\nV2,8,8.9,9\nV3,0,0.9,1\nVCOM,7,7.35,8\n",
        "Pin No.,Symbol,Voltage\n21,V1,15.1±0.1\n22,V2,8.9 V ± 50 mV\n23,V3,0.9±2%\n40,VCOM,7.35\n",
        "Unit: mV\nChannel,Value\nV1,15100\nV2,8900\nV3,900\nVCOM,7350\n",
        &format!("{ROWS}VGH,28\nVGL,-6\nVCC_3V3,3.3\nVDD (logic),3.3\n1/2 AVDD,8\n"),
    ] {
        reads(text);
    }
    refused("Pin,Volts\nV1,15.1±50mV\nV2,8.9\n", "is not a voltage");
    refused("Pin,Volts\nV1,15.1\nVCOM,7.2~7.5\n", "is not a voltage");
}

#[test]
fn a_choice_is_the_users() {
    let columns = "Channel,Good,Bad\nV1,15.1,1.5\nV2,8.9,1\nV3,0.9,1\nVCOM,7.35,1\n";
    refused(
        columns,
        "columns 2 \"Good\" and 3 \"Bad\" could each have the values; choose one with --column",
    );
    reads_with(columns, &["--column", "good"]);
    reads_with(columns, &["--column", "2"]);
    let rows = "Serial,V1,V2,V3,VCOM\n1001,15.0,9.1,1.1,7.1\n1002,15.1,8.9,0.9,7.35\n";
    refused(rows, "choose one with --row");
    reads_with(rows, &["--row", "1002"]);
    reads_with(rows, &["--row", "3"]);
    assert_refused(
        profile(rows, &["--column", "2"]),
        "give --row, not --column",
        rows,
    );
    refused(
        &format!("{ROWS}Channel,Volts\nVCOM,7\n"),
        "another table above",
    );
    let whole = "GMA1,15100\nGMA2,8900\nGMA3,900\nVCOM,7350\n";
    refused(whole, "may be volts, millivolts or codes; give --unit");
    refused("GMA1,15\nGMA2,9\n", "may be volts, millivolts or codes");
    reads_with(whole, &["--unit", "mV"]);
}

#[test]
fn codes() {
    let with =
        |header: &str, [a, b, c]: [&str; 3]| format!("{header}\nVCOM,{a}\nGMA1,{b}\nGMA2,{c}\n");
    let hex = ["190", "1E0", "40"];
    for text in [
        include_str!("../../../tests/files/codes-hex-header.csv").into(),
        include_str!("../../../tests/files/codes-h-suffix.csv").into(),
        with("Channel,Hex", hex),
        with("Channel,HEX code", hex),
        with("Channel,Data (h)", hex),
        with("Channel,Code [0x]", hex),
        with("Channel,Code (base 16)", hex),
        with("Channel,Code\n,(hex)", hex),
        with("Channel,Dec,Hex", ["400,190", "480,1E0", "64,40"]),
        with(
            "Channel,Register,Hex,Dec",
            ["12h,190,400", "00h,1E0,480", "01h,40,64"],
        ),
        with("Channel,Code", ["$190", "$1E0", "$40"]),
        with("Channel,Code", ["H'190", "H'1E0", "H'040"]),
        with("Channel,Code", ["400", "0x1e0", "064"]),
        with("Channel,Code (10 bit)", ["400", "480", "64"]),
        with("Channel,Binary", ["0110010000", "01 1110 0000", "1000000"]),
        with("", ["0x190", "0x1E0", "0x040"]),
        "VCOM = 190h\nGMA1 = 1E0h\nGMA2 = 40h\n".into(),
        "Channel,GMA1,GMA2,VCOM\nHex,1E0,40,190\n".into(),
        "Channel,VCOM,GMA1,GMA2\nHex,190,1E0,40\n".into(),
        "Channel  Code (hex)\nVCOM     190\nGMA1     1E0\nGMA2     40\n".into(),
    ] {
        let values = profile(&text, &[]).map(|rows| rows.iter().map(|row| row.1).collect());
        assert_eq!(
            values,
            Ok([400, 480, 64].map(Value::Code).to_vec()),
            "{text}"
        );
    }
    for (text, cause) in [
        (with("Channel,Code", hex), "\"1E0\" is not a decimal code"),
        (
            with("Channel,Code", ["400", "1.00E+02", "64"]),
            "is not a code",
        ),
        (
            with("Channel,Hex", ["190", "1.00E+00", "40"]),
            "is not a hex code",
        ),
        (
            with("Channel,Code", ["190", "1E0h", "40"]),
            "may be decimal or hex",
        ),
        (
            with("All in hex\nChannel,Code", ["190", "180", "40"]),
            "may be decimal or hex",
        ),
        (
            with("Channel,Dec,Hex", ["400,190", "480,1E1", "64,40"]),
            "in another",
        ),
        (
            with("Channel,Code (octal)", ["620", "740", "100"]),
            "is not understood",
        ),
        (with("", hex), "--unit"),
        (
            with("Channel,Address", ["0x12", "0x00", "0x01"]),
            "--column",
        ),
        (with("Channel,Reg", ["0x12", "0x00", "0x01"]), "--column"),
    ] {
        refused(&text, cause);
    }
}
