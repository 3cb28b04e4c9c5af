// SPDX-License-Identifier: GPL-2.0

use super::{assert_refused, greys};

#[test]
fn tables_of_greys() {
    for text in [
        "Gray,Lv\n0,0.25\n51,9.5\n255,300\n",
        "Gray,Lv\n255,299\n51,9.5\n0,0.25\n255,301\n",
        "No.;Grey level;x;y;Lv [cd/m²]\n1;0;0,31;0,33;0,25\n2;51;0,31;0,33;9,5\n3;255;0,3;0,32;300\n",
        "灰阶\t亮度\nL0\t0.25\nL51\t9.5\nL255\t300\n",
        "Level (%),x,y,Y,Target Y\n0,.3,.2,0.25,0\n20,.3,.3,9.5,8\n100,.3,.4,300,300\n",
        "Gray (hex),Luminance\n00,0.25\n33,9.5\nFF,300\n",
        "R,G,B,X,Y,Z\n0,0,0,1,0.25,1\n255,0,0,9,60,2\n51,51,51,9,9.5,9\n255,255,255,280,300,310\n",
        "Gray,0,51,255\nLv,0.25,9.5,300\n",
        "Level,Lv\n(1.0),0.25\n0.6-,9.5\n1.0,300\n",
        "0 0.25\n0.2 9.5\n1 300\n",
    ] {
        let read = greys(text, &[]);
        assert_eq!(read, Ok(vec![(0.0, 0.25), (51.0, 9.5), (255.0, 300.0)]), "{text}");
    }
}

#[test]
fn doubtful_tables_are_refused() {
    for (text, cause) in [
        ("Gray,Lv\n0,1\n50,9\n100,30\n", "may be percent"),
        (
            "Gray,Lv\n0,1\n512,9\n1023,30\n",
            "line 3: level \"512\" is not from 0 to 255",
        ),
        (
            "Gray,Lv 1,Lv 2\n0,1,1\n9,9,20\n255,30,30\n",
            "--light-column",
        ),
        ("Gray,L*\n0,1\n9,9\n255,100\n", "--light-column"),
        ("volts,Lv\n0,1\n1,9\n2,30\n", "--level-column"),
    ] {
        assert_refused(greys(text, &[]), cause, text);
    }
}

/// Written by `targen -d3 -e2 -B2 -g9 -s3 -f0` and `fakeread sRGB.icm`.
const TI3: &str = include_str!("../../../tests/files/srgb.ti3");

#[test]
fn argyll_gives_its_neutral_patches() {
    let read = greys(TI3, &[]).unwrap();
    assert_eq!(read.len(), 9);
    for (step, (level, luminance)) in (0..).zip(read) {
        let share = f64::from(step) / 8.0;
        let srgb = if step == 0 {
            0.0
        } else {
            ((share + 0.055) / 1.055).powf(2.4)
        };
        assert_eq!(level, share * 255.0);
        assert!(
            (luminance - 100.0 * srgb).abs() < 0.01,
            "{level}: {luminance}"
        );
    }
    let rounded = TI3.replace("12.5 12.5 12.5", "12.549 12.549 12.549");
    assert_eq!(greys(rounded, &[]).unwrap()[1].0, 32.0);
    let cut = &TI3[..TI3.find("\n15 ").unwrap()];
    assert!(greys(cut, &[]).unwrap_err().contains("cut off"));
}
