//! The viewer. It uses only what the library exports.

mod options;
mod renderer;
mod scene;
mod screenshot;
mod window;

pub use options::View;
use scene::Scene;
use voxwave::stream::Reader;

use crate::failure::{Context, Outcome};
use crate::input;

impl View {
    pub fn run(self) -> Outcome {
        if !scene::ZOOMS.contains(&self.zoom) {
            return Err(format!("--zoom must lie in {:?}", scene::ZOOMS).into());
        }
        let reader = Reader::new(input::open(&self.input)?).reading(&self.input)?;
        let scene = Scene::new(&reader, &self).reading(&self.input)?;
        match &self.screenshot {
            Some(path) => screenshot::save(&self, &reader, &scene, path),
            None => window::show(&self, &reader, scene),
        }
    }
}
