//! The C interface. include/voxwave.h documents every function, and what it asks of its pointers.

#![allow(unsafe_code)]

#[macro_use]
mod layout;

mod codes;
mod context;
mod growing;
mod info;
mod reader;
mod status;
mod whole;
