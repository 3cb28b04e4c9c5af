// SPDX-License-Identifier: GPL-2.0

use super::{assert_refused, sweep};

const POINTS: [(f64, f64); 5] = [
    (1.0, 98.5),
    (1.5, 91.25),
    (2.0, 60.5),
    (2.5, 20.5),
    (3.0, 4.25),
];

/// Fills in `row` for each point. It has `$v` and `$t`, the same in other units, and `$n` to count.
fn table(header: &str, row: &str) -> String {
    let line = |(at, (v, t)): (u32, (f64, f64))| {
        let cells = [
            ("$v", v),
            ("$pp", 2.0 * v),
            ("$mv", 1e3 * v),
            ("$t", t),
            ("$db", 10.0 * t.log10()),
            ("$od", -t.log10()),
            ("$sq", t * t),
            ("$n", at.into()),
        ];
        cells
            .iter()
            .fold(format!("{row}\n"), |row, (name, number)| {
                row.replace(name, &number.to_string())
            })
    };
    format!("{header}\n") + &String::from_iter((0..).zip(POINTS).map(line))
}

#[track_caller]
fn reads_with(text: &str, flags: &[&str]) {
    let points = sweep(text, flags).unwrap_or_else(|message| panic!("{text}{message}"));
    let is_right =
        |(point, (v, t)): (&(f64, f64), (f64, f64))| point.0 == v && (point.1 - t).abs() < 1e-9;
    assert!(
        points.len() == POINTS.len() && points.iter().zip(POINTS).all(is_right),
        "{text}{points:?}"
    );
}

#[track_caller]
fn read(headers: &[&str], row: &str) {
    for header in headers {
        reads_with(&table(header, row), &[]);
    }
}

#[track_caller]
fn refused(headers: &[&str], row: &str, cause: &str) {
    for text in headers.iter().map(|header| table(header, row)) {
        assert_refused(sweep(&text, &[]), cause, &text);
    }
}

#[test]
fn quantities() {
    read(
        &[
            "U [V],Lv",
            "V,cd/m2",
            "电压,透过率",
            "電圧[V],輝度",
            "Vrms,T",
            "Vcell,Vpd",
            "Vin (V),Vout (V)",
            "U in V,T in %",
            "Applied voltage / V,Normalized transmittance",
            "Voltage (1 kHz),T @ 633nm",
            "Voltage,Photocurrent (nA)",
            "Jännite (V),Läpäisy (%)",
            "V,Transmittance (I/I0)",
            "V,T (%) (cell A)",
            "V,Lv (CA-310)",
            "V,Luminance (Y)",
            "V,Transmittance (p-pol)",
            "V,T_cell",
            "",
        ],
        "$v,$t",
    );
    read(
        &[
            "Detector (V),Cell (V)",
            "Photodiode voltage (V),Voltage (V)",
            "T,V",
        ],
        "$t,$v",
    );
    read(&["V,x,y,Lv,T"], "$v,0.31,0.33,$t,65$n0");
    read(
        &[
            "t,V,T",
            "T (°C),V,T (%)",
            "T/K,U/V,T/%",
            "T,Voltage,Intensity",
            "T (ms),V,Signal (mV)",
            ",V,T",
            "",
        ],
        "$n,$v,$t",
    );
    refused(
        &[
            "V,T (°C)",
            "V,t (s)",
            "V,Current (mA)",
            "V,L*",
            "V,Haze (%)",
        ],
        "$v,$t",
        "--light-column",
    );
    refused(&["t,V", "T,V"], "$n,$v", "--light-column");
    refused(
        &[
            "Code,T",
            "Time (s),Photodiode (V)",
            "# wavelength,transmittance",
        ],
        "$v,$t",
        "--volts-column",
    );
}

#[test]
fn units() {
    read(
        &["V,Power (dBm)", "V,Transmission/dB", "V,T\nV,dB"],
        "$v,$db",
    );
    read(&["V,T"], "$v,$db dB");
    let accounting = sweep("V,dB\n1,0\n2,(10)\n3,10-\n", &[]).unwrap();
    assert_eq!([accounting[1].1, accounting[2].1], [0.1; 2]);
    read(
        &["V,OD", "V,O.D.", "V,Optical density", "V,Absorbance (a.u.)"],
        "$v,$od",
    );
    read(
        &[
            "Vpp,T",
            "Voltage (Vp-p),T",
            "Amplitude (V pk-pk),T",
            "Upp/V,T/%",
            "Uss (V),T",
            "Vinpp,T",
        ],
        "$pp,$t",
    );
    read(&["V,T"], "$pp Vpp,$t%");
    read(&["U (mV),T", "Drive (mVrms),T"], "$mv,$t");
    read(&["Vpp,Vrms,T"], "$pp,$v,$t");
    refused(
        &[
            "Voltage (kV),T",
            "Field (V/um),T",
            "V,Transmittance (log)",
            "V,Transmission (Np)",
        ],
        "$v,$t",
        "is not understood",
    );
    refused(&["V,T"], "$v,$od", "--light-unit");
    reads_with(
        &table("V,T", "$pp,$od"),
        &["--light-unit", "od", "--volts-unit", "Vpp"],
    );
}

#[test]
fn layouts() {
    // One column with decimal commas is not two.
    for text in [
        "U/V\n1,0\n1,25\n1,5\n2,0\n2,25\n",
        "U/V;T/%\n1,0;\n2,25;\n3,5;\n",
    ] {
        assert!(sweep(text, &[]).is_err(), "{text}");
    }
    read(
        &["", "# V (V)  T (%)", "Voltage (V) Transmittance (%)"],
        "$v $t",
    );
    read(&["   volts  transmittance", "\"V\" \"T\""], "$n  $v  $t");
    read(&["Voltage\tTransmittance\nV\t%\n\tcell 3"], "$v\t$t");
    reads_with(
        &(table("Cell gap,4.0 um\nFrequency,1000\n\nV,T", "$v,$t") + "Max,98.5\nEnd\n"),
        &[],
    );
    reads_with("V,1,1.5,2,2.5,3\nT,98.5,91.25,60.5,20.5,4.25\n", &[]);
}

#[test]
fn a_choice_is_the_users() {
    refused(
        &[
            "V,T1,T2",
            "V,T (%),T2",
            "V,T,Y",
            "V,Lv,Lv",
            "V,Red,Green",
            "",
        ],
        "$v,$t,$sq",
        "--light-column",
    );
    refused(&[""], "$t,$v", "--volts-column");
    reads_with(&table("V,T1,T2", "$v,$sq,$t"), &["--light-column", "t2"]);
    reads_with(
        &table("", "$t,$sq,$v"),
        &["--light-column", "1", "--volts-column", "3"],
    );
}
