//! A session that iterates inside an application's frames.
//!
//! The [`frames`] record a fixed restart and iteration on the latest data, and never wait for the host. Now and then they
//! bring it a copy of their point. The [`answers`] prove that on some frame's data, by the ordinary solve with no
//! iterations, and go on with that solve where the frames would be slow.

mod answers;
mod course;
mod frames;
mod input;
mod layout;
mod question;
mod solves;
mod state;
mod task;

use std::fmt;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex};

use self::answers::Answer;
use self::course::Course;
pub use self::input::Input;
use self::question::{Edition, Point};
pub use self::state::{LiveState, LiveStatus, Proof};
use super::entry::Solver;
use super::job::Job;
use super::session::Session;
use crate::backend::gpu::live::{Buffers, Vector};
use crate::error::{Error, Result};
use crate::lock::lock;
use crate::problem::Problem;
use crate::settings::Backend;
use crate::sparse::{Side, Sides};

/// Each iteration takes memory in the encoder, and a long submit may be taken for a hang.
const MOST_IN_A_FRAME: u32 = 2000;

/// A [`Session`] whose iterations run in the application's own command encoders. Edit it as any session,
/// [record](Self::record) and draw, in every frame. No frame waits for the GPU or the host. Dropping it stops all its work.
///
/// ```no_run
/// # use poslp_gpu::{Gpu, Problem, Session, Settings, wgpu};
/// # fn frames(device: &wgpu::Device, queue: &wgpu::Queue, problem: &Problem) -> poslp_gpu::Result<()> {
/// let gpu = Gpu::new(device, queue)?;
/// let mut live = Session::new(problem, Settings::default())?.gpu(&gpu).live()?;
/// for frame in 0..600 {
///     live.set_cost(0, 2.0 + f64::from(frame).sin())?;
///     let mut encoder = device.create_command_encoder(&Default::default());
///     live.record(&mut encoder, 20);
///     // Draw here, with `live.primal_buffer()` bound.
///     queue.submit([encoder.finish()]);
///     if let Some(proof) = live.poll()?.proof {
///         println!("frame {} has a gap of {}", proof.frame, proof.solution.gap);
///     }
/// }
/// # Ok(())
/// # }
/// ```
pub struct Live {
    session: Session,
    /// That of the session when a frame last took its edits.
    revision: u64,
    buffers: Buffers,
    course: Mutex<Course>,
}

impl Session {
    /// Makes the session live, on the application's device that [`Self::gpu`] or [`Self::context`] gave it.
    /// Except in a browser, this waits until the matrix is there, so that the first frame iterates.
    pub fn live(self) -> Result<Live> {
        self.live_with_room(0, 0)
    }

    /// As [`Self::live`], with buffers that have room for the problem to grow to so many rows and columns.
    pub fn live_with_room(self, rows: usize, cols: usize) -> Result<Live> {
        let live = Live::new(self, Sides { rows, cols })?;
        lock(&live.course).wait_for_layout();
        Ok(live)
    }
}

impl Solver {
    /// Starts a [`Live`] session with this solver's settings, starts and device. It does not wait for the matrix to go
    /// up, so the first frames may record nothing.
    pub fn solve_live(self, problem: &Problem) -> Result<Live> {
        let options = Job::new(problem, self.options)?.options;
        let mut session = Session::new(problem, options.settings)?.context(&options.context);
        session.start_from(Sides { rows: options.start_dual.as_deref(), cols: options.start_primal.as_deref() });
        Live::new(session, Sides::default())
    }
}

impl Live {
    fn new(mut session: Session, room: Sides<usize>) -> Result<Self> {
        let context = session.context.clone();
        let Some(gpu) = &context.given else {
            return Err(Error::unsupported(
                "a live session needs the application's device; pass it to Session::gpu or Solver::gpu",
            ));
        };
        let edition = edition(&mut session, None)?;
        let room = Sides::new(|side| room[side].max(edition.serials[side].len()));
        let start = session.is_warm.then(|| start(&session, &edition));
        session.has_new_start = false;
        let course = Course::new(&context, gpu, edition, room, start)?;
        let (revision, buffers) = (session.draft.revision, course.frames.board.buffers.clone());
        Ok(Self { session, revision, buffers, course: Mutex::new(course) })
    }

    /// Takes a vector from the first f32 of `buffer`, in every frame from now on and in place of the session's own.
    /// The buffer needs [`COPY_SRC`](wgpu::BufferUsages::COPY_SRC), and is read where [`Self::record`] stands among
    /// your commands. While one is bound the session never ends, since its data may change in any frame.
    /// Another buffer may take its place in each frame, at no cost.
    pub fn bind(&mut self, input: Input, buffer: &wgpu::Buffer) -> Result<()> {
        frames::check_input(input, buffer, &edition(&mut self.session, None)?)?;
        let frames = &mut lock(&self.course).frames;
        if frames.rebind(input, buffer) {
            return Ok(());
        }
        self.session.draft.revise();
        frames.bind(input, Some(buffer))
    }

    /// Goes back to the session's own vector.
    pub fn unbind(&mut self, input: Input) -> Result<()> {
        self.session.draft.revise();
        lock(&self.course).frames.bind(input, None)
    }

    /// Makes one frame: it takes the edits so far, records at most `max_iterations` iterations with an update of the
    /// primal and dual buffers, and returns how many it recorded.
    ///
    /// That is all of them, up to 2,000, unless the problem as it stands is solved, a limit is reached, or [`Self::poll`] has an error.
    /// New entries, rows and columns go up in the background, and until then the frames iterate on the old matrix.
    /// An encoder may be dropped. It must be of the session's device, and have no pass open.
    pub fn record(&mut self, encoder: &mut wgpu::CommandEncoder, max_iterations: u32) -> u32 {
        let (mut course, session) = (lock(&self.course), &mut self.session);
        if self.revision != session.draft.revision {
            self.revision = session.draft.revision;
            let edition = edition(session, Some(&course.edition));
            course.edit(edition);
        }
        if course.refusal.is_none() && std::mem::take(&mut session.has_new_start) {
            let start = start(session, &course.edition);
            course.start_from(start, session.is_warm);
        }
        course.record(encoder, max_iterations.min(MOST_IN_A_FRAME).into()) as u32
    }

    /// The latest proofs and, once nothing is left to do, the answer. Call it in each frame or as seldom as you like.
    ///
    /// An error of the input stands until a frame has mended data. After a fault of the device, [`Backend::Auto`] goes on
    /// with the CPU unless an input is bound, and [`Backend::Gpu`] fails.
    pub fn poll(&self) -> Result<LiveState> {
        let mut course = lock(&self.course);
        course.advance();
        course.state(self.revision != self.session.draft.revision)
    }

    /// An `array<f32>` with the current value of each variable, in the problem's order and units, for use as a storage
    /// buffer, a vertex buffer or the source of a copy. It is the same buffer through all edits.
    ///
    /// It is the method's iterate, which need not be feasible. Every submit after [`Self::poll`] has given a solution
    /// sees the LP's proven answer.
    pub fn primal_buffer(&self) -> &wgpu::Buffer {
        &self.buffers[Vector::Point(Side::Cols)]
    }

    /// Likewise the price of each row, with the signs of [`Solution::dual`](crate::Solution::dual).
    pub fn dual_buffer(&self) -> &wgpu::Buffer {
        &self.buffers[Vector::Point(Side::Rows)]
    }

    /// Likewise the latest answer in [whole numbers](crate::Settings::integer), in the columns of its own frame.
    /// It is zero while there is none.
    pub fn whole_buffer(&self) -> &wgpu::Buffer {
        &self.buffers[Vector::Whole]
    }

    /// A [`LiveStatus`], for use as a uniform buffer too.
    pub fn status_buffer(&self) -> &wgpu::Buffer {
        &self.buffers[Vector::Status]
    }
}

/// The session as it stands. It shares the serials of the `last` edition if it has the same lines.
fn edition(session: &mut Session, last: Option<&Edition>) -> Result<Edition> {
    let (problem, settings) = (session.problem()?.clone(), session.settings().clone());
    if !matches!(settings.backend, Backend::Auto | Backend::Gpu) {
        return Err(Error::setting(
            "backend",
            format!("a live session cannot use backend {}; use auto or gpu", settings.backend),
        ));
    }
    let serials = Arc::new(Sides::new(|side| session.draft.serials(side)));
    let serials = last.map(|last| Arc::clone(&last.serials)).filter(|last| *last == serials).unwrap_or(serials);
    Ok(Edition { problem, settings, serials })
}

fn start(session: &Session, edition: &Edition) -> Point {
    Point::of_host(Sides::new(|side| session.draft.starts(side)), &edition.serials)
}

impl Deref for Live {
    type Target = Session;

    fn deref(&self) -> &Session {
        &self.session
    }
}

impl DerefMut for Live {
    /// The session's own start first follows the latest proof, so that resetting one variable leaves the others there.
    fn deref_mut(&mut self) -> &mut Session {
        let (lp, session) = (&mut lock(&self.course).answers.lp, &mut self.session);
        if let Some(point) = lp.as_mut().filter(|_| !session.has_new_start).and_then(Answer::hand_over) {
            let serials = Arc::new(Sides::new(|side| session.draft.serials(side)));
            let [rows, cols] = Side::BOTH.map(|side| point.on(side, &serials));
            session.start_from(Sides { rows: Some(&rows), cols: Some(&cols) });
        }
        session
    }
}

impl fmt::Debug for Live {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Live").field("session", &self.session).finish_non_exhaustive()
    }
}
