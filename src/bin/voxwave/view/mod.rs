//! The viewer. It uses only what the library exports.

mod options;
mod renderer;
mod scene;
mod screenshot;
mod window;

pub use options::View;
use scene::Scene;

use crate::failure::{Context, Outcome};
use crate::input;

impl View {
    pub fn run(self) -> Outcome {
        if !scene::ZOOMS.contains(&self.zoom) {
            return Err(format!("--zoom must lie in {:?}", scene::ZOOMS).into());
        }
        let reader = input::contents(&input::open(&self.input)?, &self.input)?;
        let reader = reader.reading(&self.input)?.into_reader(&self.input)?;
        let scene = Scene::new(&reader, &self).reading(&self.input)?;
        match &self.screenshot {
            Some(path) => screenshot::save(&self, &reader, &scene, path),
            None => window::show(&self, &reader, scene),
        }
    }
}
