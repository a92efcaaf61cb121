//! The host's side of a live session: which solve to begin for the latest question, and which answer to keep.

use std::sync::Arc;
use std::time::Duration;

use web_time::Instant;

use super::question::{Point, Question};
use super::solves::Solving;
use super::state::Proof;
use crate::error::{Error, Result};
use crate::runtime::Background;
use crate::settings::{Backend, Method, Settings};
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

    /// Takes what the solves have found.
    pub fn collect(&mut self) {
        self.collect_proof();
        collect(&mut self.finishing, &mut self.lp, self.fault.as_ref());
        collect(&mut self.searching, &mut self.whole, self.fault.as_ref());
    }

    /// Calls off the solves that `question` has no use for, and begins those that are due. A session that `has_failed`
    /// only proves the point that it has, unless it has an answer.
    pub fn plan(&mut self, question: &Question, has_failed: bool) {
        let has_solved_lp = self.has_solved_lp(question);
        // A solve that stands in for the frames gives one answer first, so that answers keep coming while the data keep changing.
        let suits_frames = question.edition.suits_frames();
        for (slot, stands_in, is_needless) in
            [(&mut self.finishing, !suits_frames, has_solved_lp), (&mut self.searching, true, false)]
        {
            let is_outdated = |it: &&Solving| it.question.frame != question.frame && (it.has_shown || !stands_in);
            slot.iter().filter(|it| has_failed || is_needless || is_outdated(it)).for_each(|it| it.task.abandon());
            slot.take_if(Solving::withdraw_if_stopped);
        }
        if !has_solved_lp && suits_frames && !(has_failed && self.lp.is_some()) {
            self.prove(question);
        }
        if !has_failed && !question.is_paused() {
            self.solve_beside(question);
        }
    }

    /// The best answer to this very question.
    fn known(&self, question: &Question) -> Option<&Answer> {
        self.lp.as_ref().filter(|known| known.question.frame == question.frame)
    }

    /// Those of the frames on this question, up to the latest point.
    fn iterations(&self, question: &Question) -> u64 {
        self.point.1.saturating_sub(question.first_iteration)
    }

    fn prove(&mut self, question: &Question) {
        let is_rested = Instant::now() >= self.rested_at || question.stop().is_some();
        if self.proving.is_none() && self.proven_for != Some(question.frame) && is_rested {
            let earlier = self.known(question).and_then(|known| known.outcome.clone().ok());
            let point = (self.point.0.clone(), self.iterations(question));
            self.proving = Some(Solving::proof(&self.background, question, point, earlier));
            (self.proven_for, self.proof_began) = (Some(question.frame), Instant::now());
        }
    }

    fn solve_beside(&mut self, question: &Question) {
        let (edition, known, around) = (&question.edition, self.known(question), (&self.background, &self.context));
        let backend = if self.fault.is_some() { Backend::Cpu } else { edition.settings.backend };
        let method = edition.settings.method;
        let point = self.point.0.clone().filter(|_| method != Method::LubyNisan);
        // As in any session: a variable that starts at zero could not grow.
        let floor = edition.settings.floor || point.is_some() && method.is_pos_lp_solver();
        let settings = Settings { backend, floor, ..edition.settings.clone() };
        if !self.has_solved_lp(question) && self.finishing.is_none() && self.is_for_the_host(question, known) {
            let best = known.and_then(Answer::point).filter(|_| edition.suits_frames());
            let start = (Sides::new(|_| best.clone().or(point.clone())), self.iterations(question));
            let settings = Settings { integer: false, ..settings.clone() };
            self.finishing = Some(Solving::to_the_end(around, question, start, settings));
        }
        if edition.is_whole() && !is_final(&self.whole, question) && self.searching.is_none() {
            // The last whole answer is kept if it still fits, which spares the picture a jump.
            let last = self.whole.as_ref().and_then(Answer::point).filter(|_| method == Method::Auto);
            let start = Sides { cols: last.or(point.clone()), rows: point };
            self.searching = Some(Solving::to_the_end(around, question, (start, 0), settings));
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
        let Some(outcome) = self.proving.as_mut().and_then(|proving| proving.task.outcome()) else { return };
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
        let took = outcome.as_ref().map_or(Duration::ZERO, |proof| proof.elapsed);
        (self.proven_iterations, self.rested_at) = (iterations, self.proof_began + 2 * took);
        let outcome = outcome.map(labelled).map(Arc::new);
        keep(&mut self.lp, Answer { question, outcome, is_final, is_news: false, is_handed_over: false });
    }
}

impl Drop for Answers {
    /// All are called off before any is waited for.
    fn drop(&mut self) {
        [&self.proving, &self.finishing, &self.searching].into_iter().flatten().for_each(|it| it.task.abandon());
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
    let outcome = outcome.map(|mut solution| {
        (solution.iterations, solution.elapsed) = (solution.iterations + solving.iterations, question.began.elapsed());
        if let Some(fault) = fault.filter(|_| solution.warnings.is_empty() && solution.backend == Backend::Cpu) {
            let Label { reason, warnings, .. } = Label::after_fault(fault);
            (solution.backend_reason, solution.warnings) = (reason, warnings);
        }
        Arc::new(solution)
    });
    if is_over {
        *slot = None;
    }
    // One that was called off may have ended before it had anything to show.
    if !is_abandoned || outcome.as_ref().is_ok_and(|solution| solution.has_answer()) {
        let is_interrupted = outcome.as_ref().is_ok_and(|solution| solution.status == Status::Interrupted);
        let is_final = is_over && !is_abandoned && (!is_interrupted || question.inputs.is_empty());
        keep(known, Answer { question, outcome, is_final, is_news: true, is_handed_over: false });
    }
}
