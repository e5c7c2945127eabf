//! Plans a layer that must keep every bit.

use std::any::Any;

use super::film::{follows_motion, moving_film, still_film};
use super::interlace::{DEEP_FILM, Sampled};
use super::maps::MapChooser;
use super::numbers::Numbers;
use super::runoff::Runoff;
use super::tiles::Tiles;
use super::values::{Analysis, apart, lowest_word};
use super::{blind, classes};
use crate::Effort;
use crate::coder::{Buffers, WordBuffers};
use crate::format::Plan;
use crate::transform::Transform;
use crate::transform::interlace::{self, Interlace};
use crate::transform::predict::{Predictor, Rule, WIDEST_LABELS};
use crate::transform::prepare::{ValueMap, Values};
use crate::volume::{Brick, Dims, Word};

/// A raster predictor has fewer coarse levels, and is undone more slowly.
const RIVALS_SHARE: f64 = 0.95;
/// More channels than this are a spectrum, whose planes are alike and can share their tables.
const MOST_UNSTACKED: usize = 8;
/// A film that follows motion has no coarse levels.
const MOVING_SHARE: f64 = 0.9;
const FILM_TILE: Dims = [1, 16, 64];
/// Trends are fitted to about one sample in this many.
const FILM_SHARE: usize = 24;
const LARGE_FILM_TILE: Dims = [8, 64, 64];

/// A plan that lacks only its transforms.
struct Draft<'a> {
    numbers: Numbers<'a>,
    sampled: Sampled,
    plan: Plan,
    effort: Effort,
    /// Of the words before any colour transform or mix.
    span: i64,
    /// Whether most samples repeat, so that a raster predictor may beat interlacing.
    has_runs: bool,
    may_move: bool,
}

pub async fn plan(
    numbers: Numbers<'_>,
    analysis: Analysis,
    effort: Effort,
    buffers: &mut WordBuffers,
) -> Plan {
    let (isa, brick) = (numbers.probe.isa, &numbers.probe.brick);
    if numbers.probe.is_blind {
        return blind::plan(analysis, brick);
    }
    let Analysis { plain, packed, span, .. } = analysis;
    let sampled = Sampled::cut(numbers, &plain.fill, effort).await;
    let has_runs = sampled.levels[0].has_runs();
    let mut chooser = MapChooser { isa, tiles: &sampled.levels[0], buffers };
    let map = packed.into_iter().fold(plain, |plain, packed| chooser.cheaper(plain, packed));
    let span = match &map.values[0] {
        Values::Offset(_) => span,
        Values::Palette(palette) => palette.len() as i64 - 1,
    };
    let may_mix = brick.channels() > 1 && !has_runs;
    let mut best = map.clone();
    if may_mix {
        best = chooser.mixed(
            apart(numbers, &map).await.unwrap_or(best),
            brick.channel_samples(),
            effort,
        );
    }
    if matches!(brick.channels(), 3 | 4) {
        best = chooser.colour_or(best, ValueMap { colour: true, ..map });
    }
    let may_move = brick.is_film()
        && effort > Effort::Fast
        && !best.mix.is_used()
        && follows_motion(numbers, &best, &mut buffers.wide.pool).await;
    best.wide |= may_move;
    let is_stacked = may_mix && brick.channels() > MOST_UNSTACKED && brick.dims()[0] == 1;
    let plan = Plan { is_stacked, ..Plan::new(best, Vec::new()) };
    let draft = Draft { numbers, sampled, plan, effort, span, has_runs, may_move };
    let mut transforms = match draft.plan.map.wide {
        true => draft.transforms(&mut buffers.wide).await,
        false => draft.transforms(&mut buffers.narrow).await,
    };
    let mask = Predictor::LABEL
        .with_thumbnail(draft.plan.dims(brick), brick.extent[0] == 1 && !is_stacked);
    transforms.resize(draft.plan.plane_count(brick), mask.into());
    Plan { transforms, ..draft.plan }
}

/// For a layer of mask labels, which are below 256.
pub fn mask_plan(brick: &Brick) -> Plan {
    let transform = Predictor::LABEL.with_thumbnail(brick.dims(), brick.extent[0] == 1).into();
    Plan::new(ValueMap::identity(false), vec![transform; brick.channels()])
}

/// For a layer of unsigned noise. No prediction lies above the highest floor, so each number is coded as it is.
pub fn noise_plan(brick: &Brick) -> Plan {
    let rule = interlace::Rule::new(vec![0; interlace::Rule::FEWEST_WEIGHTS]);
    let transform = Interlace::new(0, vec![vec![rule; 3]], i32::MAX).into();
    let map = ValueMap { values: vec![Values::Offset(-i32::MAX)], ..ValueMap::identity(true) };
    Plan::new(map, vec![transform; brick.channels()])
}

impl Draft<'_> {
    async fn films<W: Word>(
        &self,
        interlaced: Vec<Interlace>,
        buffers: &mut Buffers<W>,
    ) -> Vec<Transform> {
        let (isa, brick, map) = (self.numbers.probe.isa, &self.numbers.probe.brick, &self.plan.map);
        let is_deep = interlaced.iter().any(|own| own.z_levels() > 0);
        let tile = if is_deep { [DEEP_FILM, FILM_TILE[1], FILM_TILE[2] / 2] } else { FILM_TILE };
        let wanted =
            brick.channel_samples() / FILM_SHARE / brick.extent[0] / tile.iter().product::<usize>();
        let tiles =
            Tiles::cut_films(self.numbers, &map.fill, tile, brick.extent[0], wanted.max(3)).await;
        let stacks = tiles.planes(isa, map, &mut buffers.pool);
        let still = |(interlace, stack): (&Interlace, _)| {
            still_film(isa, interlace.clone(), (stack, tiles.stack.tiles), brick, &mut buffers.pool)
                .into()
        };
        let films: Vec<Transform> = interlaced.iter().zip(stacks).map(still).collect();
        let Some(buffers) =
            (buffers as &mut dyn Any).downcast_mut::<Buffers<i32>>().filter(|_| self.may_move)
        else {
            return films;
        };
        let planes = Tiles::whole(self.numbers).await.planes(isa, map, &mut buffers.pool);
        let settle = |((film, interlace), plane)| {
            let moving = moving_film(isa, &plane, brick, interlace, self.effort, &mut buffers.pool)
                .map(Transform::from);
            Runoff::new(isa, brick.dims(), plane, 1, buffers).favouring(
                film,
                moving.into_iter(),
                MOVING_SHARE,
            )
        };
        films.into_iter().zip(&interlaced).zip(planes).map(settle).collect()
    }

    /// For the planes of words.
    async fn transforms<W: Word>(&self, buffers: &mut Buffers<W>) -> Vec<Transform> {
        let (isa, brick, map) = (self.numbers.probe.isa, &self.numbers.probe.brick, &self.plan.map);
        let (dims, is_mixed) = (self.plan.dims(brick), map.mix.is_used());
        let is_plain = !map.colour && !is_mixed && map.values.len() == 1;
        let floor = if is_plain { lowest_word(self.span) } else { i32::MIN >> (32 - W::WIDTH) };
        let interlaced = self.sampled.fit(isa, &self.plan, floor, None, &mut buffers.pool);
        let favourites = match brick.is_film() {
            true => self.films(interlaced, buffers).await,
            false => interlaced.into_iter().map(Transform::from).collect(),
        };
        let gradient =
            Predictor::new(if dims[0] > 1 { Rule::Gradient3d } else { Rule::Gradient2d }, floor);
        let rivals =
            [gradient].into_iter().chain((self.span < WIDEST_LABELS).then_some(Predictor::LABEL));
        let rivals = rivals.filter(|_| self.has_runs);
        if self.effort == Effort::Archive {
            let mut planes = Tiles::whole(self.numbers).await.planes(isa, map, &mut buffers.pool);
            if self.plan.is_stacked {
                planes = buffers.pool.stack(planes, brick.channels());
            }
            // Mixed channels need the same coarse levels.
            let share = if is_mixed && planes.len() > 1 { f64::MAX } else { 1.0 };
            let settle = |(interlace, plane)| {
                let regression =
                    classes::fit(isa, &plane, floor, &mut buffers.pool).map(Transform::from);
                let rivals = rivals.clone().map(Transform::from).chain(regression);
                Runoff::new(isa, dims, plane, 1, buffers).favouring(interlace, rivals, share)
            };
            return favourites.into_iter().zip(planes).map(settle).collect();
        }
        if !self.has_runs {
            return favourites;
        }
        let large = match brick.is_film() {
            true if self.may_move => Tiles::whole(self.numbers).await,
            true => {
                Tiles::cut_films(self.numbers, &map.fill, LARGE_FILM_TILE, brick.extent[0], 2).await
            }
            false => Tiles::cut_large(self.numbers, &map.fill, 16).await,
        };
        let stacks = large.planes(isa, map, &mut buffers.pool);
        let settle = |(interlace, stack)| {
            let rivals =
                rivals.clone().map(|own| own.with_thumbnail(dims, brick.extent[0] == 1).into());
            Runoff::new(isa, dims, stack, large.stack.tiles, buffers).favouring(
                interlace,
                rivals,
                RIVALS_SHARE,
            )
        };
        favourites.into_iter().zip(stacks).map(settle).collect()
    }
}
