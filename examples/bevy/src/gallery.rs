//! The walls, who sees what, and the covering problem that they make.

use bevy::prelude::*;
use poslp_gpu::{Problem, sprs::TriMat};

pub const FLOOR: Vec2 = Vec2::new(1200.0, 600.0);
/// How far a guard sees.
pub const REACH: f32 = 210.0;
pub const WALLS: usize = 12;

/// The two ends of each wall.
#[derive(Resource)]
pub struct Gallery(pub [[Vec2; 2]; WALLS]);

impl Default for Gallery {
    fn default() -> Self {
        let walls = [
            [-600.0, 60.0, -420.0, 60.0],
            [-360.0, 300.0, -360.0, 120.0],
            [-420.0, -120.0, -240.0, -120.0],
            [-240.0, -120.0, -240.0, -300.0],
            [-220.0, 40.0, -90.0, 190.0],
            [0.0, -130.0, 0.0, 70.0],
            [60.0, 300.0, 60.0, 180.0],
            [60.0, 180.0, 240.0, 180.0],
            [110.0, -210.0, 260.0, -50.0],
            [360.0, 200.0, 360.0, 0.0],
            [360.0, 0.0, 500.0, 0.0],
            [420.0, -180.0, 600.0, -180.0],
        ];
        Self(walls.map(|[x, y, to_x, to_y]| [vec2(x, y), vec2(to_x, to_y)]))
    }
}

/// The spots that must be watched: one for each row.
pub fn spots() -> Vec<Vec2> {
    grid(24.0)
}

/// The posts where a guard may stand: one for each column.
pub fn posts() -> Vec<Vec2> {
    grid(60.0)
}

fn grid(step: f32) -> Vec<Vec2> {
    let count = (FLOOR / step).as_uvec2();
    let centre = |nth| (uvec2(nth % count.x, nth / count.x).as_vec2() + 0.5) * step - FLOOR / 2.0;
    (0..count.x * count.y).map(centre).collect()
}

impl Gallery {
    /// The fewest guards who see every spot. A spot that is walled off from all posts is excused.
    pub fn problem(&self) -> poslp_gpu::Result<Problem> {
        let (spots, posts) = (spots(), posts());
        let (mut sight, mut needs) = (TriMat::new((spots.len(), posts.len())), vec![0.0; spots.len()]);
        for (row, &spot) in spots.iter().enumerate() {
            for (col, _) in posts.iter().enumerate().filter(|&(_, &post)| self.sees(post, spot)) {
                sight.add_triplet(row, col, 1.0);
                needs[row] = 1.0;
            }
        }
        Problem::covering(&sight.to_csr::<usize>())?.with_rhs(needs)
    }

    fn sees(&self, post: Vec2, spot: Vec2) -> bool {
        let parts = |[from, to]: [Vec2; 2], [one, other]: [Vec2; 2]| {
            (to - from).perp_dot(one - from) * (to - from).perp_dot(other - from) <= 0.0
        };
        let sight = [post, spot];
        post.distance(spot) <= REACH && !self.0.iter().any(|&wall| parts(wall, sight) && parts(sight, wall))
    }
}
