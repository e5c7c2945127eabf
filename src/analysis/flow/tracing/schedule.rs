//! Decides which bricks are decoded next, and which tiles make room for them.
//!
//! Bricks that particles wait for are swept back and forth. Along z they are thinnest, so that changes fastest, and path
//! lines finish one time before the next.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use super::particle::Particle;
use super::tiles::{Load, MISSING, Tiles, Vector};

/// One interpolation reads at most so many tiles.
pub const MOST_NEEDED: usize = 16;

/// A brick's place in a sweep.
type Turn = [usize; 4];

pub struct Schedule<'a> {
    tiles: &'a Tiles,
    taps: Vector,
    is_backward: bool,
    /// The slot of each tile.
    pub table: Vec<u32>,
    /// The tile in each slot that is in use, and the round that last needed it.
    held: Vec<(usize, u64)>,
    capacity: usize,
    round: u64,
    /// Each particle under one brick that it lacks.
    waiting: BTreeMap<Turn, Vec<Particle>>,
    last: Turn,
    is_descending: bool,
}

impl<'a> Schedule<'a> {
    pub fn new(tiles: &'a Tiles, taps: Vector, capacity: usize, is_backward: bool) -> Self {
        let (table, (held, round, waiting, last)) =
            (vec![MISSING; tiles.count()], Default::default());
        Self {
            tiles,
            taps,
            is_backward,
            table,
            held,
            capacity,
            round,
            waiting,
            last,
            is_descending: true,
        }
    }

    fn turn(&self, [x, y, z, t]: Vector) -> Turn {
        [if self.is_backward { !t } else { t }, y, x, z]
    }

    fn needed(&self, particle: &Particle) -> impl Iterator<Item = usize> + use<'a> {
        self.tiles.holding(particle.corner.map(|own| own as usize), self.taps)
    }

    pub fn wait(&mut self, particle: Particle) {
        let lacking = self.needed(&particle).find(|&tile| self.table[tile] == MISSING);
        let turn = self.turn(lacking.map_or([0; 4], |tile| self.tiles.brick_of(tile)));
        self.waiting.entry(turn).or_default().push(particle);
    }

    fn next_turn(&mut self) -> Option<Turn> {
        let first = *self.waiting.first_key_value()?.0;
        for _ in 0..2 {
            let found = match self.is_descending {
                true => self.waiting.range(..self.last).next_back(),
                false => self.waiting.range((Excluded(self.last), Unbounded)).next(),
            };
            if let Some((&turn, _)) = found.filter(|own| own.0[0] == first[0]) {
                self.last = turn;
                return Some(turn);
            }
            self.is_descending = !self.is_descending;
        }
        self.last = first;
        Some(first)
    }

    /// The bricks to decode, and the particles that then go on. `None` once none waits.
    pub fn next(&mut self) -> Option<(Vec<Load>, Vec<Particle>)> {
        self.round += 1;
        let (mut bricks, mut ready, mut pinned) =
            (Vec::<(Vector, Vec<usize>)>::new(), Vec::new(), 0);
        // What was decoded last should stay, as particles often turn back.
        let fits_all = self.capacity >= self.tiles.count();
        let most_bricks =
            if fits_all { usize::MAX } else { self.capacity / self.tiles.per_brick() / 4 };
        while let Some(turn) = self.next_turn() {
            let mut group = self.waiting.remove(&turn).unwrap_or_default();
            while let Some(particle) =
                group.pop_if(|_| fits_all || pinned + MOST_NEEDED <= self.capacity)
            {
                pinned += self.pin(&particle, &mut bricks);
                ready.push(particle);
            }
            let is_full = !group.is_empty();
            self.waiting.extend(is_full.then_some((turn, group)));
            if is_full || bricks.len() >= most_bricks {
                break;
            }
        }
        for (corner, _) in &bricks {
            ready.extend(self.waiting.remove(&self.turn(*corner)).into_iter().flatten());
        }
        (!ready.is_empty()).then(|| (self.place(bricks), ready))
    }

    /// Keeps or orders the tiles that a particle needs, and returns how many no other had needed.
    fn pin(&mut self, particle: &Particle, bricks: &mut Vec<(Vector, Vec<usize>)>) -> usize {
        /// In the table, for a tile that is about to get a slot.
        const ORDERED: u32 = MISSING - 1;
        let mut count = 0;
        for tile in self.needed(particle) {
            match self.table[tile] {
                ORDERED => continue,
                MISSING => {
                    let corner = self.tiles.brick_of(tile);
                    match bricks.iter_mut().rfind(|own| own.0 == corner) {
                        Some(brick) => brick.1.push(tile),
                        None => bricks.push((corner, vec![tile])),
                    }
                    self.table[tile] = ORDERED;
                }
                slot if self.held[slot as usize].1 == self.round => continue,
                slot => self.held[slot as usize].1 = self.round,
            }
            count += 1;
        }
        count
    }

    /// Gives slots to the tiles that were ordered, and then to as many others of their bricks as there is room for.
    fn place(&mut self, mut bricks: Vec<(Vector, Vec<usize>)>) -> Vec<Load> {
        let mut room = self.capacity - self.held.iter().filter(|own| own.1 == self.round).count();
        room -= bricks.iter().map(|own| own.1.len()).sum::<usize>();
        for (corner, kept) in &mut bricks {
            for tile in self.tiles.of_brick(*corner) {
                match self.table[tile] {
                    _ if room == 0 => break,
                    MISSING => kept.push(tile),
                    slot => match self.held.get_mut(slot as usize).filter(|own| own.1 < self.round)
                    {
                        Some(held) => held.1 = self.round,
                        None => continue,
                    },
                }
                room -= 1;
            }
        }
        let mut stale =
            Vec::from_iter((0..self.held.len()).filter(|&slot| self.held[slot].1 < self.round));
        stale.sort_unstable_by_key(|&slot| self.held[slot].1);
        let (tiles, mut free) = (self.tiles, (self.held.len()..self.capacity).chain(stale));
        let mut admit = |(tile, slot): (usize, usize)| {
            match self.held.get_mut(slot) {
                Some(held) => self.table[std::mem::replace(held, (tile, self.round)).0] = MISSING,
                None => self.held.push((tile, self.round)),
            }
            self.table[tile] = slot as u32;
            (tile, slot)
        };
        let load = |(corner, kept): (Vector, Vec<usize>)| {
            tiles.load(corner, &Vec::from_iter(kept.into_iter().zip(&mut free).map(&mut admit)))
        };
        bricks.into_iter().map(load).collect()
    }
}

/// Where the tiles lie, and particles move.
pub trait Engine {
    fn load(&mut self, loads: Vec<Load>) -> crate::Result<()>;

    /// Runs particles until each has ended or lacks a tile, and delivers their points.
    fn advance(&mut self, table: &[u32], particles: &mut [Particle]) -> crate::Result<()>;
}
