//! Tactics that work side by side in rounds. The work of a round is counted and its offers are taken
//! in a fixed order, so neither the clock nor the threads change the outcome.

use fastrand::Rng;
use rayon::prelude::*;

use super::guide::Guide;
use super::program::Program;
use super::room::Room;
use super::tactic::{
    Chains, Cutter, Dive, Neighbourhoods, Offer, Prover, Regions, Scene, Shape, Tactic, Walker, groups,
};
use crate::budget::{Budget, IsStopped};
use crate::sparse::sort_by;

/// A tactic's record is what it has lately gained for its work. Each of its rounds keeps this share of it,
const MEMORY: f64 = 0.7;
/// and each round of the team this share.
const FADING: f64 = 0.97;
/// The best record multiplies a tactic's share by this at most.
const MOST_FAVOUR: f64 = 10.0;
/// A tactic keeps its own copy of much of the program, so above this size there are fewer of each than workers.
const LARGE: usize = 3_000_000;

struct Member {
    tactic: Box<dyn Tactic>,
    /// Its work so far, each round's divided by its share then. The least goes next.
    turn: f64,
    record: f64,
    /// 1 after a gain, and fading.
    freshness: f64,
}

pub(super) struct Team {
    members: Vec<Member>,
    /// The turn of the last to go.
    now: f64,
    /// [`Scene::growth_bytes`].
    pub growth_bytes: f64,
}

impl Team {
    /// `is_complete` says whether the program has all the columns, so that its bounds are proofs.
    pub fn new(program: &Program, is_complete: bool, workers: usize, room: Room, random: &mut Rng) -> Self {
        let mut tactics: Vec<Box<dyn Tactic>> = Vec::new();
        let copies = room.sets(program).min(if program.size() > LARGE { (workers / 2).max(2) } else { workers });
        let has_regions = copies > 0 && Regions::suit(program);
        if copies == 0 {
            tactics.push(Box::new(Walker::new(0, false, random.fork())));
        }
        if has_regions {
            tactics.push(Box::new(Regions::new(random.fork())));
        }
        if is_complete && copies > 0 {
            tactics.push(Box::new(Prover::new(random.fork())));
            tactics.push(Box::new(Cutter::new(random.clone())));
        }
        let groups = groups(program);
        for nth in 0..copies {
            if let Some(groups) = &groups {
                tactics.push(Box::new(Chains::new(groups.clone(), nth, random.fork())));
            }
            tactics.push(Box::new(Walker::new(nth, has_regions, random.fork())));
            tactics.push(Box::new(Dive::new(nth, random.fork())));
            tactics.push(Box::new(Neighbourhoods::new(Shape::Local, random.fork())));
            tactics.push(Box::new(Neighbourhoods::new(Shape::Core, random.fork())));
        }
        let member = |tactic| Member { tactic, turn: f64::NAN, record: 0.0, freshness: 0.0 };
        Self { members: tactics.into_iter().map(member).collect(), now: 0.0, growth_bytes: room.for_growth(copies) }
    }

    pub fn bound(&self) -> f64 {
        self.members.iter().map(|member| member.tactic.bound()).fold(f64::NEG_INFINITY, f64::max)
    }

    pub fn nodes(&self) -> u64 {
        self.members.iter().map(|member| member.tactic.nodes()).sum()
    }

    pub fn take_guide(&mut self) -> Option<Guide> {
        self.members.iter_mut().find_map(|member| member.tactic.take_guide())
    }

    /// Whether it is proven that nothing costs less than `cutoff`, or with none that there is no point.
    pub fn is_closed(&self, cutoff: Option<f64>) -> bool {
        self.bound() >= cutoff.unwrap_or(f64::INFINITY)
            || self.members.iter().any(|member| member.tactic.has_seen_all())
    }

    /// Gives `work` to each of those whose turn it is. Returns their offers with their costs,
    /// and the most that any of them spent.
    pub fn play(&mut self, scene: &Scene, work: u64, is_stopped: IsStopped) -> (Vec<(f64, Offer)>, u64) {
        let best_record = self.members.iter().map(|member| member.record).fold(f64::MIN_POSITIVE, f64::max);
        let mut waiting: Vec<(&mut Member, f64)> = Vec::new();
        for member in &mut self.members {
            member.freshness *= FADING;
            member.record *= FADING;
            let promise = member.tactic.promise(scene);
            let share = promise + MOST_FAVOUR * promise.sqrt() * member.freshness * member.record / best_record;
            if share > 0.0 {
                // One that is new, or was idle, waits for half a turn of its own.
                member.turn = if member.turn.is_nan() {
                    self.now + 0.5 / share
                } else {
                    member.turn.min(self.now + 20.0 / share)
                };
                waiting.push((member, share));
            } else {
                member.turn = f64::NAN;
            }
        }
        sort_by(&mut waiting, |(member, _)| member.turn);
        self.now = waiting.first().map_or(self.now, |first| first.0.turn);
        let is_solo = waiting.first().is_some_and(|first| first.0.tactic.is_parallel());
        waiting.retain(|(member, _)| member.tactic.is_parallel() == is_solo);
        waiting.truncate(scene.workers);

        let take_turn = |(member, share): (&mut Member, f64)| {
            let mut budget = Budget::new(work, is_stopped).within(scene.growth_bytes as usize);
            let offer = member.tactic.advance(scene, &mut budget);
            let offer = offer.map(|offer| (scene.program.cost_of(&offer.values).nearest(), offer));
            let rounds =
                (budget.spent() as f64 / work as f64).max(0.5) * if is_solo { scene.workers as f64 } else { 1.0 };
            let gain =
                offer.as_ref().filter(|_| scene.has_answer).map_or(0.0, |offer| (scene.point.cost - offer.0).max(0.0));
            member.turn += rounds / share;
            member.record = MEMORY * member.record + gain / rounds;
            member.freshness = if gain > 0.0 { 1.0 } else { MEMORY * member.freshness };
            (offer, budget.spent())
        };
        let (offers, works): (Vec<_>, Vec<_>) = waiting.into_par_iter().with_max_len(1).map(take_turn).unzip();
        (offers.into_iter().flatten().collect(), works.into_iter().max().unwrap_or(0).max(work / 2))
    }
}
