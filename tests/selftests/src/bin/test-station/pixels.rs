// SPDX-License-Identifier: GPL-2.0

//! `gammactl pattern`, judged by the checksum that vkms takes of each frame, after its planes and
//! its colour table.

use crate::station::{display, gammactl, signal, start, Ended};
use drm::{
    buffer::DrmFourcc,
    control::{dumbbuffer::DumbBuffer, Device as _, Mode},
    ClientCapability, Device as _,
};
use selftests::{sysfs, vkms::Vkms};
use std::{
    fs::File,
    io::{BufRead, BufReader},
};

/// vkms's own mode.
const SIZE: (u16, u16) = (1024, 768);

/// The checksum of the frame that is being scanned out.
fn scanned_out() -> u32 {
    let crc = "/sys/kernel/debug/dri/0/crtc-0/crc";
    sysfs::write(format!("{crc}/control"), "auto");
    let mut frames = BufReader::new(File::open(format!("{crc}/data")).unwrap()).lines();
    let frame = frames.next().unwrap().unwrap();
    u32::from_str_radix(frame.rsplit_once("0x").unwrap().1, 16).unwrap()
}

/// The checksum of a frame that repeats this tile, in which each row is two pixels' red, green and
/// blue.
fn checksum(tile: &[[u8; 6]]) -> u32 {
    let shift = |crc: u32, _| (crc >> 1) ^ (0xedb88320 * (crc & 1));
    let table = Vec::from_iter((0..256).map(|byte| (0..8).fold(byte, shift)));
    let mut crc = 0u32;
    for &[a, b, c, d, e, f] in tile.iter().cycle().take(SIZE.1.into()) {
        // vkms has 16 bits each of alpha, red, green and blue.
        let bytes = [255, 255, a, a, b, b, c, c, 255, 255, d, d, e, e, f, f];
        for _ in 0..SIZE.0 / 2 {
            for byte in bytes {
                crc = (crc >> 8) ^ table[usize::from(crc as u8 ^ byte)];
            }
        }
    }
    crc
}

/// The checksum while `pattern` runs with these words.
fn showing(words: &str) -> u32 {
    let mut child = start(&format!("pattern {words}"));
    let mut said = String::new();
    let stderr = child.stderr.as_mut().unwrap();
    BufReader::new(stderr).read_line(&mut said).unwrap();
    assert!(said.contains("is on card0-Virtual-1"), "{said}");
    let crc = scanned_out();
    signal(child.id(), libc::SIGINT);
    let ended = Ended::from(child.wait_with_output().unwrap());
    assert_eq!(ended.gives(0, "").text, "");
    crc
}

pub fn patterns() {
    let display = display();
    let (odd, even) = ([128, 0, 128, 0, 128, 0], [0, 128, 0, 128, 0, 128]);
    let all: [(_, &[_]); 5] = [
        ("grey 37 --connector card0-Virtual-1", &[[37; 6]]),
        ("flicker dot", &[odd, even]),
        ("flicker column", &[odd]),
        ("flicker row", &[[128; 6], [0; 6]]),
        ("flicker two-dot", &[odd, odd, even, even]),
    ];
    for (words, tile) in all {
        assert_eq!(showing(words), checksum(tile), "{words}");
        assert_eq!(display.crtc().mode(), None);
    }
}

fn filled(card: &Vkms, size: (u32, u32), format: DrmFourcc, byte: u8) -> DumbBuffer {
    let mut buffer = card.create_dumb_buffer(size, format, 32).unwrap();
    card.map_dumb_buffer(&mut buffer).unwrap().fill(byte);
    buffer
}

/// Puts a desktop on the display: in a small mode, with a colour table and a cursor.
fn desktop(card: &Vkms) -> Mode {
    card.acquire_master_lock().unwrap();
    (card.set_client_capability(ClientCapability::UniversalPlanes, true)).unwrap();
    let (crtc, connector) = (card.crtc().handle(), card.connector());
    let mut modes = connector.modes().iter();
    let mode = *modes.find(|mode| mode.size() == (640, 480)).unwrap();
    let picture = filled(card, (640, 480), DrmFourcc::Xrgb8888, 90);
    let picture = card.add_framebuffer(&picture, 24, 32).ok();
    (card.set_crtc(crtc, picture, (0, 0), &[connector.handle()], Some(mode))).unwrap();
    let dim = Vec::from_iter((0..256).map(|level| level * 128));
    card.set_gamma(crtc, &dim, &dim, &dim).unwrap();

    let is_free = |plane: &_| card.get_plane(*plane).unwrap().crtc().is_none();
    let plane = card.plane_handles().unwrap().into_iter().find(is_free);
    let cursor = filled(card, (64, 64), DrmFourcc::Argb8888, 255);
    let cursor = card.add_framebuffer(&cursor, 32, 32).ok();
    let (place, source) = ((8, 8, 64, 64), (0, 0, 64 << 16, 64 << 16));
    (card.set_plane(plane.unwrap(), crtc, cursor, 0, place, source)).unwrap();
    mode
}

pub fn put_back() {
    let card = display();
    let (mode, crtc) = (desktop(&card), card.crtc().handle());
    let before = scanned_out();
    gammactl("pattern grey 128").gives(4, "a compositor or another program holds");
    card.release_master_lock().unwrap();
    assert_eq!(showing("grey 128"), checksum(&[[128; 6]]));
    assert_eq!((card.crtc().mode(), scanned_out()), (Some(mode), before));

    // The kernel frees this kind of cursor once it is hidden. The rest must still come back.
    card.acquire_master_lock().unwrap();
    let cursor = filled(&card, (64, 64), DrmFourcc::Argb8888, 200);
    #[allow(deprecated)]
    card.set_cursor(crtc, Some(&cursor)).unwrap();
    card.release_master_lock().unwrap();
    assert_eq!(showing("grey 128"), checksum(&[[128; 6]]));
    assert_eq!(card.crtc().mode(), Some(mode));

    card.acquire_master_lock().unwrap();
    card.set_crtc(crtc, None, (0, 0), &[], None).unwrap();
}

pub fn refusals() {
    let card = display();
    gammactl("pattern grey 256").gives(2, "0..=255");
    gammactl("pattern grey 1 --connector DSI-1").gives(4, "there are: card0-Virtual-1");
    gammactl("pattern grey 1 --time 0s --json").gives(0, r#""connector":"card0-Virtual-1""#);
    assert_eq!(card.crtc().mode(), None);
}
