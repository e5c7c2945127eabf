//! The viewer's window, its screenshots, and the server of its web page.

mod display;
mod lettering;
mod options;
mod range;
mod screenshot;
mod server;
mod streams;
mod web;
mod window;

pub use options::View;

use crate::failure::Outcome;

impl View {
    pub fn run(self) -> Outcome {
        match &self.screenshot {
            Some(path) => screenshot::save(&self, path),
            None if self.web => web::serve(&self),
            None => window::show(&self),
        }
    }
}
