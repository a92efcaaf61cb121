//! A live session on bevy's own device: edited when a wall moves, and advanced in each frame.

use std::sync::{Arc, Mutex, MutexGuard};

use bevy::core_pipeline::schedule::camera_driver;
use bevy::prelude::*;
use bevy::render::RenderApp;
use bevy::render::extract_resource::{ExtractResource, ExtractResourcePlugin};
use bevy::render::renderer::{RenderContext, RenderDevice, RenderGraph, RenderQueue};
use poslp_gpu::{Context, Gpu, Live, Session, Settings};

use crate::gallery::Gallery;

const ITERATIONS_IN_A_FRAME: u32 = 30;

/// The main world edits it, and the render world records its iterations.
#[derive(Resource, Clone, ExtractResource)]
#[extract_app(RenderApp)]
pub struct Solver(Arc<Mutex<Live>>);

impl Solver {
    pub fn live(&self) -> MutexGuard<'_, Live> {
        self.0.lock().expect("a system has panicked")
    }
}

pub fn plugin(app: &mut App) {
    app.add_plugins(ExtractResourcePlugin::<Solver>::default())
        .add_systems(PreStartup, start)
        .add_systems(PostUpdate, edit.run_if(resource_changed::<Gallery>));
    app.sub_app_mut(RenderApp).add_systems(RenderGraph, iterate.before(camera_driver));
}

fn start(mut commands: Commands, device: Res<RenderDevice>, queue: Res<RenderQueue>, gallery: Res<Gallery>) -> Result {
    let gpu = Gpu::new(device.wgpu_device(), &queue)?;
    info!("solving on {}", gpu.name());
    let mut settings = Settings::with_eps(0.01);
    settings.integer = true;
    settings.threads = Some(2); // the default takes every core
    let live = Session::new(&gallery.problem()?, settings)?.context(&Context::from(&gpu)).live()?;
    commands.insert_resource(Solver(Arc::new(Mutex::new(live))));
    Ok(())
}

/// The solver goes on from the point that it had reached, in the same buffers.
fn edit(solver: Res<Solver>, gallery: Res<Gallery>) -> Result {
    let problem = gallery.problem()?;
    solver.live().set_problem(&problem);
    Ok(())
}

/// Adds iterations to bevy's own encoder, ahead of the passes that draw their result.
fn iterate(solver: Res<Solver>, mut frame: RenderContext) {
    solver.live().record(frame.command_encoder(), ITERATIONS_IN_A_FRAME);
}
