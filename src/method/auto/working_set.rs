//! The nearly tight rows and columns, on which the primal-dual phase iterates. The others are frozen
//! at zero. A frozen line that is found violated is pinned in the set for good, which ends all cycling.

use super::anchor::Anchor;
use super::tuning::Tuning;
use crate::backend::Scope::{self, Whole};
use crate::backend::stage::{self, Choose, CountNear, Emit, Keep, Membership, Size};
use crate::backend::{iteration_work, whole_work};
use crate::error::Result;
use crate::method::promise::Promise;
use crate::method::run::{Outlook, Run};
use crate::sparse::normal::dense_line_cost;
use crate::sparse::{Side, Sides};
use crate::transform::Lp;

pub(super) struct WorkingSet<'a> {
    tuning: &'a Tuning,
    pub scope: Scope,
    pub lines: Sides<f64>,
    pub entries: f64,
    /// The work of forming its normal equations; infinite if they are too large to matter.
    pub forming_work: f64,
    /// The objectives of the even point on it.
    pub even_objective: Sides<f64>,
    /// The [`iteration_work`] of the whole matrix.
    pub whole_work: f64,
    /// Whether it has been chosen at all.
    is_chosen: bool,
    /// Whether the backend has compacted it.
    is_compact: bool,
    is_heavy: bool,
    last_gap: f64,
    /// In a mixed problem, the margin that holds as many columns as are wanted.
    counted_margin: Option<f64>,
    /// A line stays if its relative slack is within this, however small the gap.
    pub least_margin: f64,
}

/// How the working set fits the anchor.
#[derive(Clone, Copy)]
pub(super) struct Survey {
    /// About how much the frozen lines add to the gap: each spoils its share of the objective by its violation.
    harm: f64,
    /// About how many entries and lines a new working set would have.
    entries: f64,
    lines: Sides<f64>,
}

impl Survey {
    fn work(&self) -> f64 {
        iteration_work(self.entries, self.lines.rows + self.lines.cols)
    }
}

/// The passes of a survey, which were queued before the anchor's gap was known.
struct Guess {
    margin: f64,
    counts: Option<Promise<3>>,
    survey: Promise<8>,
}

fn short_side(lines: Sides<f64>) -> Side {
    if lines.rows <= lines.cols { Side::Rows } else { Side::Cols }
}

impl<'a> WorkingSet<'a> {
    pub fn new(lp: &Lp, tuning: &'a Tuning) -> Self {
        let lines = Sides::new(|side| lp.matrix.whole_len(side) as f64);
        let entries = lp.matrix.whole_nonzeros() as f64;
        Self {
            tuning,
            scope: Whole,
            lines,
            entries,
            forming_work: f64::INFINITY,
            even_objective: Sides::default(),
            whole_work: whole_work(&lp.matrix),
            is_chosen: false,
            is_compact: true,
            is_heavy: entries > tuning.heavy_entries && lp.matrix.is_valued(),
            last_gap: f64::INFINITY,
            counted_margin: lp.is_mixed().then_some(stage::UNLIMITED),
            least_margin: tuning.least_margin,
        }
    }

    pub fn work(&self) -> f64 {
        iteration_work(self.entries, self.lines.rows + self.lines.cols)
    }

    pub fn short_side(&self) -> Side {
        short_side(self.lines)
    }

    /// Whether the anchor is near enough for Newton steps, and the set unlikely to shrink much more.
    pub fn has_settled(&self, run: &Run<'_>, anchor: &Anchor<'_>) -> bool {
        let tuning = self.tuning;
        if !run.lp.is_mixed() {
            return anchor.best.gap() <= tuning.settled_gap;
        }
        // The repair of y costs much until late, so the rows say more than the gap.
        let is_near = anchor.bounds.miss.violation <= tuning.settled_violation;
        let is_narrow = self.lines.cols <= tuning.settled_width * tuning.columns_per_row * self.lines.rows;
        let iterations = run.incumbent.iterations;
        is_near
            && anchor.best.objective_gap() <= tuning.settled_mixed_gap
            && (is_narrow || iterations >= tuning.narrowing_iterations)
    }

    pub fn outlook(&self, run: &Run<'_>, anchor: &Anchor<'_>) -> Outlook {
        let (least, most) = self.tuning.growth_range;
        let growth = run
            .excess(anchor.best)
            .sqrt()
            .clamp(least, if run.lp.is_mixed() { self.tuning.mixed_growth } else { most });
        Outlook {
            share: self.work() / self.whole_work,
            iterations: (run.incumbent.iterations + self.tuning.head_start) as f64 * (growth - 1.0),
        }
    }

    fn membership(&self, gap: f64) -> Membership {
        let margin = (self.tuning.margin_gaps * gap).clamp(self.least_margin, stage::UNLIMITED);
        Membership { margin: self.counted_margin.unwrap_or(margin), used_share: self.tuning.used_share }
    }

    /// The margin to begin counting at, in a mixed problem whose prices have taken shape.
    fn margin_to_count(&self, run: &Run<'_>, anchor: &Anchor<'_>) -> Option<f64> {
        let Tuning { pricing_iterations, settled_gap, margin_factor, margin_range: (_, most), .. } = *self.tuning;
        let has_prices = run.incumbent.iterations >= pricing_iterations || anchor.best.gap() < settled_gap;
        self.counted_margin.filter(|_| has_prices).map(|margin| margin.min(most / margin_factor))
    }

    async fn queue_counts(&self, run: &mut Run<'_>, margin: f64) -> Result<Promise<3>> {
        let spread = self.tuning.margin_factor;
        run.queue(&[Whole.cols(CountNear { margins: [margin / spread, margin, margin * spread] })]).await
    }

    /// A mixed problem's gap closes long before its rows do, so it says little of which columns
    /// matter. This finds the margin that holds a few columns for each row instead.
    async fn count_margin(&self, run: &mut Run<'_>, mut margin: f64, mut queued: Option<Promise<3>>) -> Result<f64> {
        let Tuning { margin_factor: spread, margin_range: (least, most), .. } = *self.tuning;
        for _ in 0..self.tuning.margin_rounds {
            let counts = match queued.take() {
                Some(counts) => counts,
                None => self.queue_counts(run, margin).await?,
            };
            let [few, some, many] = run.wait(&counts).await?;
            let wanted = self.tuning.columns_per_row * self.lines.rows;
            let (from, to) = if wanted < some { (some, few) } else { (some, many) };
            let steps = ((wanted / from.max(1.0)).ln() / (to.max(1.0) / from.max(1.0)).ln()).abs().min(2.0);
            margin = (margin * spread.powf(if wanted < some { -steps } else { steps })).clamp(least, most);
            if steps <= 1.0 || margin == least || margin == most {
                break;
            }
        }
        Ok(margin)
    }

    async fn queue_survey(run: &mut Run<'_>, membership: Membership, keep: Sides<Keep>) -> Result<Promise<8>> {
        run.queue(&Side::BOTH.map(|side| Whole.on(side, stage::Survey { side, membership, keep: keep[side] }))).await
    }

    /// On a device, the survey shares the round trip of the anchor's estimate, at the margin that is expected of that.
    async fn guess(&self, run: &mut Run<'_>, anchor: &Anchor<'_>) -> Result<Option<Guess>> {
        if !anchor.is_behind() || !run.kernels.is_remote() {
            return Ok(None);
        }
        let counts = match self.margin_to_count(run, anchor) {
            Some(margin) => Some(self.queue_counts(run, margin).await?),
            None => None,
        };
        let membership = self.membership(self.tuning.expected_gap_share * anchor.best.gap());
        let survey = Self::queue_survey(run, membership, Sides::default()).await?;
        Ok(Some(Guess { margin: membership.margin, counts, survey }))
    }

    /// Brings the anchor up to date, keeps it if it is the best, and pins the frozen lines that it violates.
    pub async fn survey(&mut self, run: &mut Run<'_>, anchor: &mut Anchor<'_>) -> Result<Option<Survey>> {
        // A variable of a general problem need not rest at zero, so none is frozen.
        if run.lp.is_general() {
            anchor.catch_up(run).await?;
            return anchor.keep_best(run.kernels).await.map(|()| None);
        }
        let mut guess = self.guess(run, anchor).await?;
        anchor.catch_up(run).await?;
        if let Some(margin) = self.margin_to_count(run, anchor) {
            let queued = guess.as_mut().and_then(|guess| guess.counts.take());
            self.counted_margin = Some(self.count_margin(run, margin, queued).await?);
        }
        let membership = self.membership(anchor.best.gap());
        let is_near = |margin: f64| (margin / membership.margin).ln().abs() <= self.tuning.guess_factor.ln();
        let totals = match guess.filter(|guess| is_near(guess.margin)) {
            Some(guess) => anchor.keep_best(run.kernels).await.map(|()| guess.survey)?,
            None => Self::queue_survey(run, membership, anchor.keep).await?,
        };
        let [overload, used_rows, rows, row_entries, shortfall, used_cols, cols, col_entries] =
            run.wait(&totals).await?;
        // The lesser count is an upper bound. If rows and columns were dropped independently, their
        // shares would multiply. The estimate is the geometric mean of those two.
        let independent = row_entries * col_entries / run.lp.matrix.whole_nonzeros() as f64;
        Ok(Some(Survey {
            harm: overload / used_rows.max(1.0) + shortfall / used_cols.max(1.0),
            entries: (row_entries.min(col_entries) * independent).sqrt(),
            lines: Sides { rows, cols },
        }))
    }

    /// Chooses anew if the set lacks lines that matter, or could be much smaller. Returns whether it
    /// lacked any. If the anchor `is_optimal` on the set, the smallest violation matters.
    pub async fn update(
        &mut self,
        run: &mut Run<'_>,
        anchor: &mut Anchor<'_>,
        survey: Option<Survey>,
        is_optimal: bool,
    ) -> Result<bool> {
        self.even_objective = anchor.even_objective.unwrap_or(self.even_objective);
        let Some(survey) = survey else { return Ok(false) };
        let (tuning, gap) = (self.tuning, anchor.best.gap());
        let is_stuck = anchor.bounds.gap() > tuning.stuck_share * self.last_gap;
        self.last_gap = anchor.bounds.gap();
        let has_missed =
            survey.harm > if is_stuck || is_optimal || run.lp.is_mixed() { 0.0 } else { tuning.missed_share * gap };
        let work = survey.work();
        let is_too_heavy = self.is_heavy && survey.entries > tuning.heavy_share * run.lp.matrix.whole_nonzeros() as f64;
        let scope =
            if work > tuning.worthwhile_share * self.whole_work || is_too_heavy { Whole } else { Scope::WorkingSet };
        let can_shrink = work <= tuning.shrinking_share * self.work() && scope != Whole;
        if has_missed || can_shrink || !self.is_chosen {
            self.choose(run, anchor, scope, &survey).await?;
        }
        Ok(has_missed)
    }

    /// So that a device mostly needs one round trip, what the choice's totals might call for is queued by the survey's figures.
    async fn choose(
        &mut self,
        run: &mut Run<'_>,
        anchor: &mut Anchor<'_>,
        scope: Scope,
        survey: &Survey,
    ) -> Result<()> {
        let membership = self.membership(anchor.best.gap());
        let is_mixed = run.lp.is_mixed();
        let lines = |side| match scope {
            Whole => Whole.on(side, Choose::Everything),
            _ if is_mixed => Whole.on(side, Choose::Wanted { side, membership }),
            _ => Whole.on(side, Choose::Lines { side, membership }),
        };
        if scope != Whole && !is_mixed {
            run.kernels.run(&[Whole.rows(Choose::Nearness { least_slack: self.least_margin })]).await?;
        }
        let chosen = run.queue(&[lines(Side::Cols), lines(Side::Rows)]).await?;
        self.is_compact &= self.scope == Whole && scope == Whole;
        self.scope = scope;
        self.is_chosen = true;

        let known = run.peek(&chosen).await?;
        if known.is_none_or(|[_, _, dropped_x, _, _, dropped_y]| dropped_x + dropped_y > 0.0) {
            anchor.queue_residuals(run).await?;
        }
        let expected = match known {
            Some([cols, _, _, rows, _, _]) => Sides { rows, cols },
            None if scope == Whole => Sides::new(|side| run.lp.matrix.whole_len(side) as f64),
            None => survey.lines,
        };
        let mut size = self.queue_size(run, expected).await?;
        if known.is_none() {
            self.compact_to(run, if scope == Whole { self.whole_work } else { survey.work() }).await?;
        }

        let [cols, even_x, _, rows, even_y, _] = run.wait(&chosen).await?;
        self.lines = Sides { rows, cols };
        self.even_objective = Sides { rows: even_y, cols: even_x };
        if self.short_side() != short_side(expected) && self.lines[self.short_side()] <= self.tuning.newton_size {
            size = self.queue_size(run, self.lines).await?;
        }
        [self.entries, self.forming_work] = match size {
            Some(size) => run.wait(&size).await?,
            None => [run.lp.matrix.whole_nonzeros() as f64, f64::INFINITY],
        };
        anchor.catch_up(run).await
    }

    /// For the entries and the forming work of a set with so many lines, unless it is the whole matrix and too large to factor.
    async fn queue_size(&self, run: &mut Run<'_>, lines: Sides<f64>) -> Result<Option<Promise<2>>> {
        let short = short_side(lines);
        if self.scope == Whole && lines[short] > self.tuning.newton_size {
            return Ok(None);
        }
        let size = Size { dense_cost: dense_line_cost(lines[short]) };
        run.queue(&[Whole.on(short, Emit::Thawed), Whole.on(short.other(), size)]).await.map(Some)
    }

    /// Readies the backend to iterate on it.
    pub async fn compact(&mut self, run: &mut Run<'_>) -> Result<()> {
        self.compact_to(run, self.work()).await
    }

    async fn compact_to(&mut self, run: &mut Run<'_>, work: f64) -> Result<()> {
        if std::mem::replace(&mut self.is_compact, true) {
            Ok(())
        } else {
            run.kernels.compact(work / self.whole_work).await
        }
    }
}
