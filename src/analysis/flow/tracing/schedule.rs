//! Decides which bricks are decoded next, and which tiles make room for them.
//!
//! Bricks that particles wait for are swept back and forth. Along z they are thinnest, so that changes fastest, and path
//! lines finish one time before the next. A particle on the border of two bricks has its tiles of one kept until the turn
//! of the other.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Unbounded};

use super::budget::Budget;
use super::particle::Particle;
use super::tiles::{Load, MISSING, MOST_NEEDED, Tiles, Vector};

/// A brick's place in a sweep.
type Turn = [usize; 4];

/// In the table, for a tile that is about to get a slot.
const ORDERED: u32 = MISSING - 1;

/// A brick's first sample, and the tiles of it that get slots.
type Order = (Vector, Vec<usize>);

struct Waiter {
    particle: Particle,
    /// How many tiles it lacked when its last turn came.
    lacked: usize,
}

pub struct Schedule<'a> {
    tiles: &'a Tiles,
    taps: Vector,
    is_backward: bool,
    /// The slot of each tile.
    pub table: Vec<u32>,
    /// How many waiting particles need each tile.
    wanted: Vec<u32>,
    /// The tile in each slot that is in use, and the round that last needed it.
    held: Vec<(usize, u64)>,
    capacity: usize,
    /// How many bricks can be decoded at once.
    together: usize,
    round: u64,
    /// Each particle under one brick that it lacks.
    waiting: BTreeMap<Turn, Vec<Waiter>>,
    last: Turn,
    is_descending: bool,
}

impl<'a> Schedule<'a> {
    pub fn new(tiles: &'a Tiles, taps: Vector, budget: Budget, is_backward: bool) -> Self {
        let (table, (held, round, waiting, last)) =
            (vec![MISSING; tiles.count()], Default::default());
        Self {
            tiles,
            taps,
            is_backward,
            table,
            wanted: vec![0; tiles.count()],
            held,
            capacity: budget.tiles,
            together: budget.threads,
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

    fn lacking(&self, particle: &Particle) -> impl Iterator<Item = usize> {
        self.needed(particle).filter(|&tile| self.table[tile] == MISSING)
    }

    pub fn wait(&mut self, particle: Particle) {
        self.needed(&particle).for_each(|tile| self.wanted[tile] += 1);
        self.file(Waiter { particle, lacked: usize::MAX });
    }

    fn file(&mut self, waiter: Waiter) {
        let lacking = self.lacking(&waiter.particle).next();
        let turn = self.turn(lacking.map_or([0; 4], |tile| self.tiles.brick_of(tile)));
        self.waiting.entry(turn).or_default().push(waiter);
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
        self.waiting.first_key_value()?;
        self.round += 1;
        let (orders, mut served) = self.order();
        for (corner, _) in &orders {
            served.extend(self.waiting.remove(&self.turn(*corner)).into_iter().flatten());
        }
        let (loads, mut ready) = (self.place(orders), Vec::new());
        for waiter in served {
            if self.lacking(&waiter.particle).next().is_some() {
                self.file(waiter);
            } else {
                self.needed(&waiter.particle).for_each(|tile| self.wanted[tile] -= 1);
                ready.push(waiter.particle);
            }
        }
        Some((loads, ready))
    }

    /// Takes the next turns, and those who waited for them.
    fn order(&mut self) -> (Vec<Order>, Vec<Waiter>) {
        let (mut orders, mut served, mut pinned) = (Vec::new(), Vec::new(), 0);
        // What was decoded last should stay, as particles often turn back.
        let fits_all = self.capacity >= self.tiles.count();
        let most_bricks = if fits_all {
            usize::MAX
        } else {
            self.together.min(self.capacity / self.tiles.per_brick() / 4)
        };
        let mut first = None;
        while let Some(turn) = self.next_turn() {
            first.get_or_insert((turn, self.is_descending));
            let mut group = self.waiting.remove(&turn).unwrap_or_default();
            while let Some(mut waiter) =
                group.pop_if(|_| fits_all || pinned + MOST_NEEDED <= self.capacity)
            {
                // It waits for the turns of other bricks only as long as that brings it nearer to going on.
                let lacks = self.lacking(&waiter.particle).count();
                let is_patient = lacks < std::mem::replace(&mut waiter.lacked, lacks) && !fits_all;
                pinned += self.pin(&waiter.particle, is_patient.then_some(turn), &mut orders);
                served.push(waiter);
            }
            let is_full = !group.is_empty();
            self.waiting.extend(is_full.then_some((turn, group)));
            if is_full || orders.len() >= most_bricks {
                break;
            }
        }
        // Those of the first turn may go on to a brick that this round has passed over.
        (self.last, self.is_descending) = first.unwrap_or_default();
        (orders, served)
    }

    /// Keeps the tiles that a particle needs, orders those of any brick or of only one, and returns how many no other
    /// had needed.
    fn pin(&mut self, particle: &Particle, only: Option<Turn>, orders: &mut Vec<Order>) -> usize {
        let mut count = 0;
        for tile in self.needed(particle) {
            match self.table[tile] {
                ORDERED => continue,
                MISSING => {
                    let corner = self.tiles.brick_of(tile);
                    match orders.iter_mut().rfind(|own| own.0 == corner) {
                        Some(order) => order.1.push(tile),
                        None if only.is_some_and(|turn| turn != self.turn(corner)) => continue,
                        None => orders.push((corner, vec![tile])),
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
    fn place(&mut self, mut orders: Vec<Order>) -> Vec<Load> {
        let mut room = self.capacity - self.held.iter().filter(|own| own.1 == self.round).count();
        room -= orders.iter().map(|own| own.1.len()).sum::<usize>();
        for (corner, kept) in &mut orders {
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
        let (tiles, mut free) = (self.tiles, (self.held.len()..self.capacity).chain(self.stale()));
        let mut admit = |(tile, slot): (usize, usize)| {
            match self.held.get_mut(slot) {
                Some(held) => self.table[std::mem::replace(held, (tile, self.round)).0] = MISSING,
                None => self.held.push((tile, self.round)),
            }
            self.table[tile] = slot as u32;
            (tile, slot)
        };
        let load = |(corner, kept): Order| {
            tiles.load(corner, &Vec::from_iter(kept.into_iter().zip(&mut free).map(&mut admit)))
        };
        orders.into_iter().map(load).collect()
    }

    /// The slots that this round does not need, in the order in which they are given up.
    fn stale(&self) -> Vec<usize> {
        let mut slots =
            Vec::from_iter((0..self.held.len()).filter(|&slot| self.held[slot].1 < self.round));
        slots.sort_unstable_by_key(|&slot| (self.wanted[self.held[slot].0] > 0, self.held[slot].1));
        slots
    }
}

/// Where the tiles lie, and particles move.
pub trait Engine {
    fn load(&mut self, loads: Vec<Load>) -> crate::Result<()>;

    /// Runs particles until each has ended or lacks a tile, and delivers their points.
    fn advance(&mut self, table: &[u32], particles: &mut [Particle]) -> crate::Result<()>;
}
