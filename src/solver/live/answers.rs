//! The host's side of a live session: which solve to begin for the latest question, and which answer to keep.

use std::sync::Arc;

use web_time::Instant;

use super::question::{Point, Question};
use super::solves::Solving;
use super::state::Proof;
use crate::error::{Error, Result};
use crate::runtime::Background;
use crate::settings::{Backend, Settings};
use crate::solution::{Solution, Status};
use crate::solver::context::Context;
use crate::solver::placement::Label;
use crate::sparse::Sides;

/// The frames get this many iterations on unchanged data before the host may take over,
const LEAST_ITERATIONS: u64 = 500;
/// or this many if the gap is not all that is left, since the host polishes rows apart.
const LEAST_BEFORE_POLISHING: u64 = 100;
/// It takes over if they would need more than this many in all, at a gap that falls as their inverse.
const MOST_ITERATIONS: f64 = 5000.0;

/// The outcome of a solve, or its best so far.
pub(super) struct Answer {
    pub question: Question,
    pub outcome: Result<Arc<Solution>>,
    /// Whether nothing more is to be done for the question.
    pub is_final: bool,
    /// Whether it is not a proof of the frames' point, and so something that the buffers lack.
    pub is_news: bool,
    is_handed_over: bool,
}

impl Answer {
    pub fn proof(&self) -> Option<Proof> {
        Some(Proof { frame: self.question.frame, solution: self.outcome.clone().ok()? })
    }

    pub fn point(&self) -> Option<Point> {
        Point::of_solution(self.outcome.as_ref().ok()?, &self.question.edition.serials)
    }

    /// Its point, the first time that it is asked for.
    pub fn hand_over(&mut self) -> Option<Point> {
        self.point().filter(|_| !std::mem::replace(&mut self.is_handed_over, true))
    }

    fn is_better_than(&self, known: &Self) -> bool {
        let excess = |solution: &Solution| {
            let Settings { eps, tolerance, .. } = self.question.edition.settings;
            (solution.gap / eps).max(solution.worst_violation / tolerance)
        };
        match (&self.outcome, &known.outcome) {
            _ if self.question.frame != known.question.frame => self.question.frame > known.question.frame,
            _ if known.is_final || self.is_final => !known.is_final,
            (Ok(new), Ok(old)) => new.has_answer() && (!old.has_answer() || excess(new) <= excess(old)),
            _ => true,
        }
    }
}

pub(super) struct Answers {
    background: Background,
    /// For the solves that go on beside the frames.
    context: Context,
    /// That of the frames.
    label: Label,
    /// The latest point, and the iterations that were recorded up to it.
    point: (Option<Point>, u64),
    /// The frame of the question that it has been proven for.
    proven_for: Option<u64>,
    /// Proofs take at most half of the time.
    proof_began: Instant,
    rested_at: Instant,
    /// The iterations of the last proof on its question, whether or not it was the best.
    proven_iterations: u64,
    proving: Option<Solving>,
    finishing: Option<Solving>,
    searching: Option<Solving>,
    pub lp: Option<Answer>,
    pub whole: Option<Answer>,
    /// Why the frames can no longer iterate.
    pub fault: Option<Error>,
}

impl Answers {
    pub fn new(background: Background, context: Context, label: Label, start: Option<Point>) -> Self {
        Self {
            background,
            context,
            label,
            point: (start, 0),
            proven_for: None,
            proof_began: Instant::now(),
            rested_at: Instant::now(),
            proven_iterations: 0,
            proving: None,
            finishing: None,
            searching: None,
            lp: None,
            whole: None,
            fault: None,
        }
    }

    pub fn take_point(&mut self, point: Option<Point>, iterations: u64) {
        (self.point, self.proven_for) = ((point, iterations), None);
    }

    /// Whether a point that came now would soon be proven.
    pub fn wants_a_point(&self, iterations: u64) -> bool {
        self.proving.is_none() && iterations > self.point.1 && Instant::now() >= self.rested_at
    }

    pub fn is_busy(&self) -> bool {
        self.proving.is_some() || self.finishing.is_some() || self.searching.is_some()
    }

    pub fn has_solved_lp(&self, question: &Question) -> bool {
        is_final(&self.lp, question)
    }

    /// The answer that the user asked for, if nothing is left to do on this question.
    pub fn last_word(&self, question: &Question) -> Option<&Answer> {
        let asked = if question.edition.is_whole() { &self.whole } else { &self.lp };
        asked.as_ref().filter(|_| is_final(&self.lp, question) && is_final(asked, question))
    }

    /// Takes what the solves have found, and begins those that are due.
    pub fn advance(&mut self, question: &Question) {
        self.collect_proof();
        collect(&mut self.finishing, &mut self.lp, self.fault.as_ref());
        collect(&mut self.searching, &mut self.whole, self.fault.as_ref());
        let is_old = |solving: &Solving| solving.question.frame != question.frame;
        let has_solved_lp = self.has_solved_lp(question);
        // A search gives one answer first, so that answers keep coming while the data keep changing.
        let outdated = [
            self.finishing.as_ref().filter(|solving| is_old(solving) || has_solved_lp),
            self.searching.as_ref().filter(|solving| is_old(solving) && solving.has_shown),
        ];
        outdated.into_iter().flatten().for_each(|solving| solving.task.abandon());

        let (edition, iterations) = (&question.edition, self.point.1.saturating_sub(question.first_iteration));
        let known = self.lp.as_ref().filter(|known| known.question.frame == question.frame);
        let is_proof_due = self.proven_for != Some(question.frame) && Instant::now() >= self.rested_at;
        if !has_solved_lp && self.proving.is_none() && is_proof_due && edition.suits_frames() {
            let earlier = known.and_then(|known| known.outcome.clone().ok());
            self.proving =
                Some(Solving::proof(&self.background, question, (self.point.0.clone(), iterations), earlier));
            (self.proven_for, self.proof_began) = (Some(question.frame), Instant::now());
        }
        let (around, point) =
            ((&self.background, &self.context), self.point.0.clone().filter(|_| edition.suits_frames()));
        if !has_solved_lp && self.finishing.is_none() && self.is_for_the_host(question, known) {
            let start =
                Sides::new(|_| known.and_then(Answer::point).filter(|_| edition.suits_frames()).or(point.clone()));
            let settings = Settings { integer: false, ..self.settings(question) };
            self.finishing = Some(Solving::to_the_end(around, question, (start, iterations), settings));
        }
        if edition.is_whole() && !is_final(&self.whole, question) && self.searching.is_none() {
            // The last whole answer is kept if it still fits, which spares the picture a jump.
            let start = Sides { cols: self.whole.as_ref().and_then(Answer::point).or(point.clone()), rows: point };
            self.searching = Some(Solving::to_the_end(around, question, (start, 0), self.settings(question)));
        }
    }

    /// After a fault, `auto` goes on with the CPU, and `gpu` only proves what there is.
    fn settings(&self, question: &Question) -> Settings {
        let settings = question.edition.settings.clone();
        match (&self.fault, settings.backend) {
            (None, _) => settings,
            (Some(_), Backend::Gpu) => Settings { backend: Backend::Cpu, max_iterations: Some(0), ..settings },
            (Some(_), _) => Settings { backend: Backend::Cpu, ..settings },
        }
    }

    /// Whether the frames cannot end the question, or would be slow to. `known` is its best answer.
    fn is_for_the_host(&self, question: &Question, known: Option<&Answer>) -> bool {
        if !question.edition.suits_frames() {
            return true;
        }
        let (Settings { eps, max_iterations, .. }, iterations) = (&question.edition.settings, self.proven_iterations);
        let Some(Answer { outcome: Ok(best), .. }) = known else { return false };
        let is_slow =
            match best.gap <= *eps || best.worst_violation > 0.0 || question.edition.problem.kind.has_mixed_rows() {
                true => iterations >= LEAST_BEFORE_POLISHING,
                false => iterations >= LEAST_ITERATIONS && iterations as f64 * best.gap / eps > MOST_ITERATIONS,
            };
        let is_spent = max_iterations.is_some_and(|most| iterations >= most);
        is_slow || is_spent || question.stop().is_some() || self.fault.is_some()
    }

    fn collect_proof(&mut self) {
        let Some(outcome) = self.proving.as_ref().and_then(|proving| proving.task.outcome()) else { return };
        let Some(Solving { question, iterations, .. }) = self.proving.take() else { return };
        let is_final = !outcome.as_ref().is_ok_and(|proof| proof.status == Status::IterationLimit);
        let labelled = |proof: Solution| Solution {
            status: if is_final { proof.status } else { Status::Interrupted },
            iterations,
            backend: self.label.backend,
            adapter: self.label.adapter.clone(),
            backend_reason: None,
            elapsed: question.began.elapsed(),
            ..proof
        };
        let outcome = outcome.map(labelled).map(Arc::new);
        (self.proven_iterations, self.rested_at) = (iterations, Instant::now() + self.proof_began.elapsed());
        keep(&mut self.lp, Answer { question, outcome, is_final, is_news: false, is_handed_over: false });
    }
}

fn is_final(answer: &Option<Answer>, question: &Question) -> bool {
    answer.as_ref().is_some_and(|answer| answer.is_final && answer.question.frame == question.frame)
}

fn keep(known: &mut Option<Answer>, answer: Answer) {
    if known.as_ref().is_none_or(|known| answer.is_better_than(known)) {
        *known = Some(answer);
    }
}

/// Takes the outcome of a solve beside the frames, or else its latest snapshot.
fn collect(slot: &mut Option<Solving>, known: &mut Option<Answer>, fault: Option<&Error>) {
    let Some(solving) = slot else { return };
    let (question, outcome) = (solving.question.clone(), solving.task.outcome());
    let (is_over, is_abandoned) = (outcome.is_some(), solving.task.is_abandoned());
    let Some(outcome) = outcome.or_else(|| solving.snapshot().map(Arc::unwrap_or_clone).map(Ok)) else { return };
    let outcome = outcome.and_then(|mut solution| {
        (solution.iterations, solution.elapsed) = (solution.iterations + solving.iterations, question.began.elapsed());
        match fault {
            Some(fault) if is_over && question.edition.settings.backend == Backend::Gpu => {
                let best = Solution { status: Status::Interrupted, ..solution };
                return Err(Error::Device { message: fault.to_string(), best: Some(Box::new(best)) });
            }
            Some(fault) if solution.warnings.is_empty() => {
                let Label { reason, warnings, .. } = Label::after_fault(fault);
                (solution.backend_reason, solution.warnings) = (reason, warnings);
            }
            _ => {}
        }
        Ok(Arc::new(solution))
    });
    if is_over {
        *slot = None;
    }
    // One that was called off may have ended before it had anything to show.
    if !is_abandoned || outcome.as_ref().is_ok_and(|solution| solution.has_answer()) {
        keep(
            known,
            Answer { question, outcome, is_final: is_over && !is_abandoned, is_news: true, is_handed_over: false },
        );
    }
}
