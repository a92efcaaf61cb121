//! Traits that the public types have by inference, and that a private field could take away.

use poslp_gpu::*;

fn are_shareable<T: Send + Sync + Unpin + 'static>() {}

const _: fn() = || {
    are_shareable::<(Problem, Graph, Model, PositiveModel, Marginals, Settings, Interrupt)>();
    are_shareable::<(Solution, Batch, Progress, Verification, Error, Cause, Dialect, Standby, Phases, DeviceCounts)>();
    are_shareable::<(Adapter, Gpu, Solver, Session, Curve, Live, LiveState)>();
    are_shareable::<(Context, Input, LiveStatus, Proof)>();
    #[cfg(feature = "formats")]
    are_shareable::<(format::Loaded, format::ReadOptions, format::OutputFile, format::Checkpoint, format::Vector)>();
};

fn is_send(_: impl Send) {}

const _: fn() = || is_send(Gpu::open_async(None));
