//! The bindings behind the package in web/. Nothing here waits: a read that lacks bytes fails, and the script,
//! which has noted what was missing, fetches it and calls again.

mod description;
mod device;
mod host;
mod stream;
mod view;
mod windows;
