//! Shows the walls, and lets the user drag one by its middle or by an end.

use bevy::prelude::*;

use crate::gallery::{FLOOR, Gallery, WALLS};

const COLOR: Color = Color::srgb(0.86, 0.89, 0.95);
const THICKNESS: f32 = 6.0;
/// How near the cursor must be to take hold.
const GRIP: f32 = 16.0;

#[derive(Component)]
struct Wall(usize);

/// A wall, and how far each end that moves lies from the cursor.
type Hold = (usize, [Option<Vec2>; 2]);

pub fn plugin(app: &mut App) {
    app.add_systems(Startup, spawn).add_systems(Update, (drag, place.run_if(resource_changed::<Gallery>)).chain());
}

fn spawn(mut commands: Commands) {
    commands.spawn_batch((0..WALLS).map(|wall| (Wall(wall), Sprite::from_color(COLOR, Vec2::ONE))));
}

fn place(gallery: Res<Gallery>, walls: Query<(&Wall, &mut Transform)>) {
    for (&Wall(wall), mut transform) in walls {
        let [from, to] = gallery.0[wall];
        *transform = Transform::from_translation(from.midpoint(to).extend(5.0))
            .with_rotation(Quat::from_rotation_z((to - from).to_angle()))
            .with_scale(vec3(from.distance(to) + THICKNESS, THICKNESS, 1.0));
    }
}

fn drag(
    window: Single<&Window>,
    camera: Single<(&Camera, &GlobalTransform)>,
    mouse: Res<ButtonInput<MouseButton>>,
    mut gallery: ResMut<Gallery>,
    mut held: Local<Option<Hold>>,
) {
    let Some(Ok(cursor)) = window.cursor_position().map(|at| camera.0.viewport_to_world_2d(camera.1, at)) else {
        return;
    };
    if mouse.just_pressed(MouseButton::Left) {
        *held = (0..WALLS).find_map(|wall| Some((wall, grip(gallery.0[wall], cursor)?)));
    }
    let Some((wall, offsets)) = held.filter(|_| mouse.pressed(MouseButton::Left)) else { return };
    let moved = |end: usize| offsets[end].map(|offset| (cursor + offset).round().clamp(-FLOOR / 2.0, FLOOR / 2.0));
    let ends = [0, 1].map(|end| moved(end).unwrap_or(gallery.0[wall][end]));
    if ends != gallery.0[wall] && ends[0].distance(ends[1]) > GRIP {
        gallery.0[wall] = ends;
    }
}

fn grip([from, to]: [Vec2; 2], cursor: Vec2) -> Option<[Option<Vec2>; 2]> {
    let is_near = |point: Vec2| point.distance(cursor) < GRIP;
    let offsets =
        [(from, to), (to, from)].map(|(end, other)| (is_near(end) || !is_near(other)).then_some(end - cursor));
    is_near(Segment2d::new(from, to).closest_point(cursor)).then_some(offsets)
}
