//! The fewest guards who watch a whole gallery, solved on bevy's own device while you drag its walls.
//!
//! `solver.rs` has all that an application needs for a live session, and `layers.rs` draws from its buffers.

mod gallery;
mod layers;
mod solver;
mod walls;

use bevy::camera::ScalingMode;
use bevy::prelude::*;
use bevy::sprite::Anchor;

use self::gallery::{FLOOR, Gallery};
use self::layers::{FRACTION, GUARD, PRICE};
use self::solver::Solver;

/// The height of the bands of text above and below the floor.
const BAND: f32 = 50.0;

#[derive(Component)]
struct Headline;

fn main() -> AppExit {
    let window = Window { title: "Guards".into(), resolution: (1200, 700).into(), ..default() };
    App::new()
        .add_plugins(DefaultPlugins.set(WindowPlugin { primary_window: Some(window), ..default() }))
        .add_plugins((solver::plugin, layers::plugin, walls::plugin))
        .insert_resource(ClearColor(Color::srgb(0.04, 0.05, 0.11)))
        .init_resource::<Gallery>()
        .add_systems(Startup, spawn)
        .add_systems(Update, report)
        .run()
}

fn spawn(mut commands: Commands) {
    let scaling_mode = ScalingMode::AutoMin { min_width: FLOOR.x, min_height: FLOOR.y + 2.0 * BAND };
    commands.spawn((
        Camera2d,
        Projection::from(OrthographicProjection { scaling_mode, ..OrthographicProjection::default_2d() }),
    ));

    let (top, left) = ((FLOOR.y + BAND) / 2.0, 20.0 - FLOOR.x / 2.0);
    for y in [top, -top] {
        let band = Sprite::from_color(Color::srgb(0.02, 0.025, 0.05), vec2(FLOOR.x, BAND));
        commands.spawn((band, Transform::from_xyz(0.0, y, 6.0)));
    }
    let text = |words: &str, color: Color, size: f32, x: f32, y: f32| {
        let font = TextFont { font_size: FontSize::Px(size), ..default() };
        (Text2d::new(words), TextColor(color), font, Anchor::CENTER_LEFT, Transform::from_xyz(left + x, y, 7.0))
    };
    commands.spawn((Headline, text("", Color::WHITE, 20.0, 0.0, top)));
    commands.spawn(text("whole guards", GUARD, 16.0, 0.0, -top));
    commands.spawn(text("fractions of a guard", FRACTION, 16.0, 160.0, -top));
    commands.spawn(text("prices of the spots hardest to watch", PRICE, 16.0, 400.0, -top));
    commands.spawn(text("Drag a wall, or one of its ends.", Color::srgb(0.6, 0.64, 0.72), 16.0, 850.0, -top));
}

/// Shows the latest proofs, which may be a few frames old. Polling never waits.
fn report(solver: Res<Solver>, mut headline: Single<&mut Text2d, With<Headline>>) -> Result {
    let state = solver.live().poll()?;
    let (Some(whole), Some(fractions)) = (state.whole, state.proof) else { return Ok(()) };
    let (guards, fewest) = (whole.solution.objective, whole.solution.lower_bound);
    // Rounded outwards, so that they stay true.
    let lower = (100.0 * fractions.solution.lower_bound).floor() / 100.0;
    let upper = (100.0 * fractions.solution.upper_bound).ceil() / 100.0;
    let stage = if state.solution.is_some() { "Done" } else { "Solving" };
    let words = format!("{guards} guards, and {fewest} are needed. In fractions, {lower:.2} to {upper:.2}. {stage}.");
    if headline.0 != words {
        info!("frame {}, from frame {}: {words}", state.frame, whole.frame);
        headline.0 = words;
    }
    Ok(())
}
