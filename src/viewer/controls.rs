//! The mouse, the wheel and the keys.

use std::array::from_fn;

use super::scene::Scene;
use super::setting::{PRESETS, Setting};
use crate::geometry::vector::{Vector, stepped};

pub const CONTROLS: &str = "\
Controls:
  left drag    move the slices, or orbit the volume
  right drag   window (across) and level (up and down)
  middle drag  pan; so does shift with the left button
  wheel        step through a slice, or zoom over the volume
  up down      step through the slice under the pointer
  + -          zoom; so does a pinch, or control with the wheel
  1 2 3        maximum intensity, transfer function, iso-surface
  left right   time step; space plays
  w m c        next CT window, colour map, channel
  n            radiological or neurological
  o l          overlay, labels
  r            reset";

/// A trackpad scrolls so far for a slice.
const NOTCH_PIXELS: f64 = 40.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Button {
    Left,
    Middle,
    Right,
}

pub struct Controls {
    first_scene: Scene,
    pointer: Option<[f64; 2]>,
    /// With the pane that it was pressed in.
    drag: Option<(Button, usize)>,
    /// The part of a notch that has not yet made a step.
    wheel: f64,
    next_preset: usize,
    pub is_playing: bool,
}

impl Controls {
    pub fn new(scene: &Scene) -> Self {
        Self {
            first_scene: scene.clone(),
            pointer: None,
            drag: None,
            wheel: 0.0,
            next_preset: 0,
            is_playing: false,
        }
    }

    /// The sample under the pointer, if that is over a slice.
    pub fn pointed(&self, scene: &Scene) -> Option<Vector> {
        let (index, from_middle) = scene.pane_at(self.pointer?);
        let pane = Some(scene.panes()[index]).filter(|own| own.through.is_some())?;
        Some(pane.position(from_middle).map(|own| own.round() + 0.0))
            .filter(|&own| scene.clamped(own) == own)
    }

    pub fn press(&mut self, scene: &mut Scene, button: Option<Button>) {
        self.drag = button.zip(self.pointer.map(|own| scene.pane_at(own).0));
        self.point(scene, self.pointer);
    }

    pub fn point(&mut self, scene: &mut Scene, pointer: Option<[f64; 2]>) {
        let before = std::mem::replace(&mut self.pointer, pointer);
        let (Some(now), Some(before), Some((button, pressed))) = (pointer, before, self.drag)
        else {
            return;
        };
        let ([across, down], pane) =
            (from_fn(|axis| now[axis] - before[axis]), scene.panes()[pressed]);
        match (button, scene.pane_at(now)) {
            (Button::Left, _) if pane.through.is_none() => {
                let [azimuth, elevation] = scene.orbit;
                scene.orbit = [
                    azimuth + across as f32 / 2.0,
                    (elevation + down as f32 / 2.0).clamp(-90.0, 90.0),
                ];
            }
            (Button::Left, (index, at)) if index == pressed => scene.move_cursor(pane.position(at)),
            (Button::Left, _) => {}
            (Button::Middle, _) => {
                let moved =
                    stepped(stepped(scene.focus, pane.steps[0], -across), pane.steps[1], -down);
                scene.focus = scene.clamped(moved);
            }
            (Button::Right, _) => scene.looks[0].change_windows(|[low, high]| {
                let middle = (low + high) / 2.0 - down as f32 / 300.0 * (high - low);
                let half = (high - low) / 2.0 * (across as f32 / 200.0).exp();
                [middle - half, middle + half]
            }),
        }
    }

    /// Some systems count a wheel's notch as many pixels, so one event is at most one notch.
    pub fn notches_of(pixels: f64) -> f64 {
        (pixels / NOTCH_PIXELS).clamp(-1.0, 1.0)
    }

    /// Away from the user leads to the head, the back or the left. Parts of notches add up.
    pub fn scroll(&mut self, scene: &mut Scene, notches: f64, zooms: bool) {
        let pane = scene.panes()[self.pointer.map_or(0, |own| scene.pane_at(own).0)];
        let Some(through) = pane.through.filter(|_| !zooms && !scene.is_flat()) else {
            return scene.zoom_by((0.18 * notches as f32).exp());
        };
        self.wheel = notches + if notches * self.wheel < 0.0 { 0.0 } else { self.wheel };
        let (space, mut cursor, steps) = (&scene.volume().space, scene.cursor, self.wheel.trunc());
        let axis = space.axes[through];
        cursor[axis] += steps * space.steps[axis][through].signum();
        self.wheel -= steps;
        scene.move_cursor(cursor);
    }

    /// By its name in a browser. Returns whether it means anything.
    pub fn key(&mut self, scene: &mut Scene, key: &str) -> bool {
        let frames = scene.volume().frames;
        match key {
            "1" | "2" | "3" => scene.rendering = (key.as_bytes()[0] - b'1').into(),
            "+" | "=" => scene.zoom_by(1.25),
            "-" => scene.zoom_by(0.8),
            "ArrowUp" => self.scroll(scene, 1.0, false),
            "ArrowDown" => self.scroll(scene, -1.0, false),
            "ArrowRight" => scene.time = (scene.time + 1) % frames,
            "ArrowLeft" => scene.time = scene.time.checked_sub(1).unwrap_or(frames - 1),
            " " => self.is_playing = !self.is_playing && frames > 1,
            "w" => {
                let preset = Setting::preset(self.next_preset);
                self.next_preset = (self.next_preset + 1) % PRESETS.len();
                return scene.apply(&preset).is_ok();
            }
            "m" => scene.looks[0].map = scene.looks[0].map.next(),
            "c" => scene.looks[0].next_solo(),
            "n" => scene.is_neurological ^= true,
            "o" => scene.shows_overlay ^= true,
            "l" => scene.has_labels ^= true,
            "r" => *scene = Scene { pixels: scene.pixels, ..self.first_scene.clone() },
            _ => return false,
        }
        true
    }
}
