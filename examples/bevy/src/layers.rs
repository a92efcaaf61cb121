//! Draws the solver's buffers as they are. Nothing is read back.

use bevy::mesh::MeshTag;
use bevy::prelude::*;
use bevy::render::render_resource::{AsBindGroup, Buffer};
use bevy::shader::ShaderRef;
use bevy::sprite_render::{AlphaMode2d, Material2d, Material2dPlugin};
use poslp_gpu::wgpu;

use crate::gallery::{FLOOR, Gallery, REACH, WALLS, posts, spots};
use crate::solver::Solver;

pub const GUARD: Color = Color::srgb(1.0, 0.98, 0.9);
pub const FRACTION: Color = Color::srgb(0.25, 0.82, 1.0);
pub const PRICE: Color = Color::srgb(1.0, 0.33, 0.47);
const LIGHT: Color = Color::srgba(1.0, 0.76, 0.38, 0.8);

/// A disc for each value of a buffer, whose area is that value.
#[derive(Asset, TypePath, AsBindGroup, Clone)]
struct Layer {
    #[storage(0, read_only, buffer, visibility(vertex))]
    values: Buffer,
    #[uniform(1)]
    color: LinearRgba,
    /// Zero for a plain disc. A light fades, and ends at the floor's edge and at the walls.
    #[uniform(1)]
    is_light: u32,
    #[uniform(1)]
    floor: Vec2,
    #[uniform(1)]
    walls: [Vec4; WALLS],
}

impl Material2d for Layer {
    fn vertex_shader() -> ShaderRef {
        "layer.wesl".into()
    }

    fn fragment_shader() -> ShaderRef {
        "layer.wesl".into()
    }

    fn alpha_mode(&self) -> AlphaMode2d {
        AlphaMode2d::Blend
    }
}

pub fn plugin(app: &mut App) {
    app.add_plugins(Material2dPlugin::<Layer>::default())
        .add_systems(Startup, spawn)
        .add_systems(PostUpdate, move_shadows.run_if(resource_changed::<Gallery>));
}

fn spawn(
    mut commands: Commands,
    solver: Res<Solver>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut layers: ResMut<Assets<Layer>>,
) {
    let mut add = |values: &wgpu::Buffer, places: Vec<Vec2>, color: Color, radius: f32, depth: f32| {
        let (values, is_light) = (values.clone().into(), (color == LIGHT).into());
        let layer = layers.add(Layer { values, color: color.into(), is_light, floor: FLOOR, walls: default() });
        let square = Mesh2d(meshes.add(Rectangle::from_length(2.0 * radius)));
        for (index, place) in (0..).zip(places) {
            let transform = Transform::from_translation(place.extend(depth));
            commands.spawn((square.clone(), MeshMaterial2d(layer.clone()), MeshTag::new(index), transform));
        }
    };
    let live = solver.live();
    add(live.whole_buffer(), posts(), LIGHT, REACH, 1.0);
    add(live.dual_buffer(), spots(), PRICE, 7.0, 2.0);
    add(live.primal_buffer(), posts(), FRACTION, 16.0, 3.0);
    add(live.whole_buffer(), posts(), GUARD, 6.0, 4.0);
}

fn move_shadows(gallery: Res<Gallery>, mut layers: ResMut<Assets<Layer>>) {
    for (_, layer) in layers.iter_mut() {
        layer.walls = gallery.0.map(|[from, to]| vec4(from.x, from.y, to.x, to.y));
    }
}
