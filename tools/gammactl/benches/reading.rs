// SPDX-License-Identifier: GPL-2.0

//! How long gammactl takes to read or refuse the largest and the most awkward files.
//!
//! Each file is given to `dts`, `curve` and `refine` at a quarter of the limit and at the limit. The
//! figure is the processor time of the slowest of the three. Arguments choose files by name.

use std::fs;
use std::io::{Cursor, Write};
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};

use zip::write::SimpleFileOptions;
use zip::ZipWriter;

const TEXT: usize = 1 << 20;
const CELLS: usize = 100_000;
const MOST_SECONDS: f64 = 1.0;
/// Four times the size may take this many times as long; a square law would take sixteen.
const MOST_GROWTH: f64 = 8.0;
/// A shorter time is too few ticks of the clock to show its growth.
const LEAST_SECONDS: f64 = 0.04;

const COMMANDS: [&str; 3] = [
    "dts FILE",
    "curve FILE --levels 0,32,128,224,255 --center 8",
    "refine samples/panel.csv FILE --levels 0,16,32,64,128,192,240,255 --cell normally-white",
];

/// Makes a file of the limit's size, divided by a number.
type Make = Box<dyn Fn(usize) -> Vec<u8>>;

/// `head`, and then as many pieces as fit.
fn text(head: &'static str, piece: impl Fn(usize) -> String + 'static) -> Make {
    Box::new(move |part| {
        let mut text = head.to_owned();
        for piece in (0..).map(&piece) {
            if text.len() + piece.len() > TEXT / part {
                break;
            }
            text += &piece;
        }
        text.into()
    })
}

/// Lines of `width` cells, in which `cell` is given the line and the column.
fn wide(width: usize, separator: &'static str, cell: fn(usize, usize) -> String) -> Make {
    text("", move |line| {
        Vec::from_iter((0..width).map(|column| cell(line, column))).join(separator) + "\n"
    })
}

fn light(volts: f64) -> f64 {
    100.0 / (1.0 + (volts / 2.2).powi(6))
}

fn jitter(at: usize) -> f64 {
    fastrand::Rng::with_seed(at as u64).f64()
}

/// A sweep with the most cells. `row` writes a row of XML from its number and two numbers, with as
/// many empty cells as the limit of the unpacked size allows.
fn workbook(parts: &'static [(&str, &str)], row: fn(usize, f64, f64) -> String) -> Make {
    Box::new(move |part| {
        let count = CELLS / part / 2 - 1;
        let volts = |at: usize| 6.0 * at as f64 / count as f64;
        let rows = String::from_iter((0..count).map(|at| row(at + 1, volts(at), light(volts(at)))));
        let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
        for (name, text) in parts {
            writer
                .start_file(*name, SimpleFileOptions::default())
                .unwrap();
            writer
                .write_all(text.replace("ROWS", &rows).as_bytes())
                .unwrap();
        }
        writer.finish().unwrap().into_inner()
    })
}

const XLSX: [(&str, &str); 4] = [
    (
        "_rels/.rels",
        r#"<Relationships><Relationship Id="a" Target="xl/workbook.xml" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>"#,
    ),
    (
        "xl/_rels/workbook.xml.rels",
        r#"<Relationships><Relationship Id="a" Target="worksheets/a.xml" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>"#,
    ),
    (
        "xl/workbook.xml",
        r#"<workbook><sheets><sheet name="A" r:id="a"/></sheets></workbook>"#,
    ),
    (
        "xl/worksheets/a.xml",
        "<worksheet><sheetData>ROWS</sheetData></worksheet>",
    ),
];
const ODS: [(&str, &str); 1] = [(
    "content.xml",
    r#"<table:table table:name="A">ROWS</table:table>"#,
)];

fn files() -> Vec<(String, Make)> {
    let scraps = [
        "a b  ",
        "a b  \n",
        "a,",
        "a,b;c\td|e=f:g  h\n",
        "1,",
        "1 ",
        "1,2\n",
        "1 2;3,4|5\t6=7:8\n",
        "a\n",
        "\"",
        "\"a,",
        "(",
        "( a ",
        "V1,",
        "V1 1 ",
        "V1=1,",
        "V1,1\n",
        "V1,V2\n",
        "V,T\n",
        "1 V  ",
        "电压,",
        "电压 1;",
        "# a b,c\n",
        "Volts (mV),",
    ];
    let mut files =
        Vec::from_iter(scraps.map(|scrap| (format!("{scrap:?}"), text("", move |_| scrap.into()))));
    let volts = |at: usize| at as f64 * 6e-5;
    let others: [(&str, Make); 19] = [
        (
            "different words",
            text("", |at| {
                format!("w{at:x} (u{at}),; {}", if at % 90 == 0 { "\n" } else { "" })
            }),
        ),
        (
            "random marks",
            text("", |at| {
                [
                    "a", "1", " ", "  ", ",", ";", "\t", "|", "=", ":", "\n", "V", "(", ")",
                ][(jitter(at) * 14.0) as usize]
                    .into()
            }),
        ),
        ("lines of words", wide(500, ", ", |_, _| "a b".into())),
        (
            "clean sweep",
            text("V,T\n", move |at| {
                format!("{:.5},{:.5}\n", volts(at), light(volts(at)))
            }),
        ),
        (
            "noisy sweep",
            text("V,T\n", move |at| {
                format!("{:.5},{:.2}\n", volts(at), light(volts(at)) + jitter(at))
            }),
        ),
        (
            "spiky sweep",
            text("V,T\n", move |at| {
                format!(
                    "{:.5},{:.2}\n",
                    volts(at),
                    light(volts(at)) + if at % 12 == 6 { 50.0 } else { 0.0 }
                )
            }),
        ),
        (
            "aligned sweep",
            text("", move |at| {
                format!("{:.5} {:.2}\n", volts(at), light(volts(at)))
            }),
        ),
        (
            "many passes",
            text("V,T\n", |at| format!("{},{}\n", at % 6, 9 - at % 6)),
        ),
        (
            "many blocks",
            text("V,T\n", |at| format!("h\n{},{}\n", at % 6, 9 - at % 6)),
        ),
        (
            "repeated greys",
            text("Gray,Lv,Panel\n", |at| {
                format!("{},{},{at}\n", at % 256, 1 + (at % 256).pow(2))
            }),
        ),
        (
            "merged labels",
            text("A,B,C,D,E,F,Gray,Lv\n", |at| {
                let label = if at % 256 == 0 { "a long label," } else { "," };
                format!("{}{},{}\n", label.repeat(6), at % 256, at % 256)
            }),
        ),
        (
            "sweep across",
            Box::new(move |part| {
                let row = |name: &str, of: fn(f64) -> f64| {
                    let cells =
                        (0..TEXT / part / 17).map(|at| format!(",{:.5}", of(volts(at * part))));
                    format!("{name}{}\n", String::from_iter(cells))
                };
                (row("V", |volts| volts) + &row("T", |volts| light(volts) / 11.0)).into()
            }),
        ),
        (
            "many supplies",
            text("Channel,Volts\nVCOM,7\n", |_| "VDD,3\n".into()),
        ),
        (
            "4000 lights",
            wide(4000, ",", |line, column| match (line, column) {
                (0, 0) => "V".into(),
                (0, _) => "Lv".into(),
                _ => line.to_string(),
            }),
        ),
        (
            "4000 other columns",
            wide(4000, ",", |line, column| match line {
                0 => (*["V", "Lv"].get(column).unwrap_or(&"a")).into(),
                _ => (line % 9).to_string(),
            }),
        ),
        (
            "2000 folds",
            wide(4000, ",", |line, column| match line {
                0 => ["V", "T"][column % 2].into(),
                _ => format!("{}e-5", column * 100 + line),
            }),
        ),
        (
            "4000 values",
            wide(4000, ",", |line, column| match (line, column) {
                (0, 0) => "Channel".into(),
                (0, _) => "Volts".into(),
                (_, 0) => format!("V{line}"),
                _ => "1".into(),
            }),
        ),
        (
            "xlsx",
            workbook(&XLSX, |row, a, b| {
                format!(
                    r#"<row r="{row}"><c r="A{row}"><v>{a}</v></c><c r="B{row}"><f>100/(1+(A{row}/2.2)^6)</f><v>{b}</v></c>{}</row>"#,
                    r#"<c s="1"/>"#.repeat(18)
                )
            }),
        ),
        (
            "ods",
            workbook(&ODS, |_, a, b| {
                let cell = |number| {
                    format!(
                        r#"<table:table-cell office:value-type="float" office:value="{number}"><text:p>{number}</text:p></table:table-cell>"#
                    )
                };
                let empty = r#"<table:table-cell table:style-name="a"/>"#.repeat(25);
                format!(
                    "<table:table-row>{}{}{empty}</table:table-row>",
                    cell(a),
                    cell(b)
                )
            }),
        ),
    ];
    files.extend(others.map(|(name, make)| (name.into(), make)));
    files
}

/// The processor time of the children that have ended, and of theirs.
fn seconds() -> f64 {
    let stat = fs::read_to_string("/proc/self/stat").unwrap();
    let fields = stat.rsplit_once(") ").unwrap().1.split(' ');
    fields
        .skip(13)
        .take(2)
        .map(|ticks| ticks.parse::<f64>().unwrap() / 100.0)
        .sum()
}

/// The slowest command's time and name, and the exit status of each.
fn slowest(file: &Path) -> (f64, &str, Vec<i32>) {
    let (mut worst, mut statuses) = ((0.0, ""), Vec::new());
    for command in COMMANDS {
        let words = command.split(' ').map(|word| {
            if word == "FILE" {
                file
            } else {
                Path::new(word)
            }
        });
        let start = seconds();
        let status = Command::new(env!("CARGO_BIN_EXE_gammactl"))
            .args(words)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .status();
        statuses.push(status.unwrap().code().unwrap_or(-1));
        let time = seconds() - start;
        if time >= worst.0 {
            worst = (time, command.split(' ').next().unwrap());
        }
    }
    (worst.0, worst.1, statuses)
}

fn main() -> ExitCode {
    let wanted = Vec::from_iter(std::env::args().skip(1).filter(|word| word != "--bench"));
    let dir = tempfile::tempdir().unwrap();
    let (file, mut status) = (dir.path().join("file"), ExitCode::SUCCESS);
    println!("{:28} quarter  limit  slowest  statuses", "file");
    for (name, make) in files() {
        if !wanted.is_empty() && !wanted.iter().any(|word| name.contains(word)) {
            continue;
        }
        let [(quarter, ..), (full, command, statuses)] = [4, 1].map(|part| {
            fs::write(&file, make(part)).unwrap();
            slowest(&file)
        });
        let passes = full <= MOST_SECONDS.min(MOST_GROWTH * quarter.max(LEAST_SECONDS))
            && statuses.iter().all(|status| [0, 2].contains(status));
        println!(
            "{name:28} {quarter:5.2} s {full:4.2} s  {command:8} {statuses:?}{}",
            if passes { "" } else { "  FAILS" }
        );
        if !passes {
            status = ExitCode::FAILURE;
        }
    }
    status
}
