// SPDX-License-Identifier: GPL-2.0

//! The kernel's virtual display, and what it shows.

use crate::{fixture::Shown, module};
use drm::{
    control::{connector, crtc, Device as _},
    Device as _,
};
use std::{
    fs::File,
    os::fd::{AsFd, AsRawFd, BorrowedFd},
    ptr::null_mut,
    slice,
};

/// The card, opened without holding the display.
pub struct Vkms {
    file: File,
}

impl AsFd for Vkms {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
    }
}

impl drm::Device for Vkms {}
impl drm::control::Device for Vkms {}

impl Vkms {
    /// `None` if the kernel has no vkms.
    pub fn open() -> Option<Self> {
        module::try_load("vkms").then(|| {
            let file = File::options()
                .read(true)
                .write(true)
                .open("/dev/dri/card0");
            let card = Self {
                file: file.unwrap(),
            };
            // The first to open a card gets its display.
            let _ = card.release_master_lock();
            card
        })
    }

    pub fn crtc(&self) -> crtc::Info {
        let crtc = self.resource_handles().unwrap().crtcs()[0];
        self.get_crtc(crtc).unwrap()
    }

    pub fn connector(&self) -> connector::Info {
        let connector = self.resource_handles().unwrap().connectors()[0];
        self.get_connector(connector, true).unwrap()
    }

    /// What a probe in the top left corner sees, on a panel with dot inversion.
    pub fn shown(&self) -> Shown {
        let Some(framebuffer) = self.crtc().framebuffer() else {
            return Shown::Other;
        };
        let framebuffer = self.get_framebuffer(framebuffer).unwrap();
        let (buffer, pitch) = (framebuffer.buffer().unwrap(), framebuffer.pitch() as usize);
        let memory = self.buffer_to_prime_fd(buffer, drm::CLOEXEC).unwrap();
        let (length, fd) = (2 * pitch, memory.as_raw_fd());
        // SAFETY: the mapping is new, is read only within its length, and ends after the copy.
        let corner = unsafe {
            let map = libc::mmap(null_mut(), length, libc::PROT_READ, libc::MAP_SHARED, fd, 0);
            assert_ne!(map, libc::MAP_FAILED);
            let bytes = slice::from_raw_parts(map.cast::<u8>(), length);
            let corner = [0, pitch].map(|row| [2, 1, 0, 6, 5, 4].map(|at| bytes[row + at]));
            libc::munmap(map, length);
            corner
        };
        self.close_buffer(buffer).unwrap();
        match corner[0][0] {
            level if corner == [[level; 6]; 2] => Shown::Grey(level),
            l if corner == [[l, 0, l, 0, l, 0], [0, l, 0, l, 0, l]] => Shown::Flicker,
            _ => Shown::Other,
        }
    }
}
