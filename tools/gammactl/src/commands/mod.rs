// SPDX-License-Identifier: GPL-2.0

//! The commands, each with its arguments and its fields of the JSON, and what they share.

pub mod apply;
pub mod attach;
pub mod bank;
pub mod calibrate;
pub mod check;
pub mod complete;
pub mod curve;
pub mod deliver;
pub mod dts;
pub mod inspect;
mod loss;
pub mod mix;
mod operator;
pub mod options;
pub mod pattern;
mod planning;
pub mod plot;
pub mod recall;
pub mod refine;
pub mod report;
pub mod restore;
pub mod set;
pub mod shell_files;
pub mod store;
mod subject;
mod trial;
pub mod tune_gamma;
pub mod tune_vcom;
pub mod verify;
