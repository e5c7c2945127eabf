//! Plans bricks whose samples are on the device, which answers the chooser's questions.

use std::pin::Pin;
use std::sync::{Mutex, PoisonError};
use std::task::{Context, Poll, Waker};

use super::answers::answer;
use super::forward::Planned;
use super::load::Load;
use crate::Result;
use crate::choose::probe::{Mailbox, Probe};
use crate::choose::{Choice, Goal, Layers};
use crate::coder::WordBuffers;
use crate::engine::Workers;
use crate::gpu::Gpu;
use crate::volume::Brick;

/// Each brick's chooser runs until it has a question, and one submission answers them all.
pub fn plan_on_device(
    gpu: &Gpu,
    workers: Workers<'_>,
    load: &Load,
    bricks: &[Brick],
    goal: &Goal,
) -> Result<Vec<Planned>> {
    type Choosing<'a> = Mutex<Pin<Box<dyn Future<Output = Layers> + Send + 'a>>>;
    let mailboxes = Vec::from_iter(bricks.iter().map(|_| Mailbox::default()));
    let choosers = Vec::from_iter(bricks.iter().zip(&load.places).zip(&mailboxes).map(
        |((brick, packed), mailbox)| {
            let probe = Probe::by_mail(workers.isa, brick, packed.sample_type, mailbox);
            let choose =
                async move { Choice::by(probe, goal, &mut WordBuffers::default()).await.layers };
            Choosing::new(Box::pin(choose))
        },
    ));
    let mut planned = Vec::from_iter(bricks.iter().map(|_| None));
    let mut waiting = Vec::from_iter(0..bricks.len());
    loop {
        workers.check_cancelled()?;
        let polled = gpu.host(workers.threads).map(waiting.len(), |index| {
            let mut chooser =
                choosers[waiting[index]].lock().unwrap_or_else(PoisonError::into_inner);
            chooser.as_mut().poll(&mut Context::from_waker(Waker::noop()))
        });
        for (&index, poll) in waiting.iter().zip(polled) {
            if let Poll::Ready(layers) = poll {
                planned[index] =
                    Some(Planned { brick: bricks[index], packed: load.places[index], layers });
            }
        }
        waiting.retain(|&index| planned[index].is_none());
        if waiting.is_empty() {
            return Ok(planned.into_iter().flatten().collect());
        }
        let asked = |&index: &usize| Some((load.places[index], mailboxes[index].question.take()?));
        let answers =
            answer(gpu, &load.samples, &Vec::from_iter(waiting.iter().filter_map(asked)))?;
        waiting.iter().zip(answers).for_each(|(&index, own)| mailboxes[index].answer.put(own));
    }
}
