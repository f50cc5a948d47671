//! Definite integrals, by adaptive Gauss–Kronrod quadrature.
//!
//! The caller evaluates the integrand, so that it is compiled code under the run's limits. It gets a
//! state from [`start`]. Until that [is done](super::outcome), it replaces each of the [`POINTS`]
//! abscissae at [`SAMPLES`] by the integrand there, stores any imaginary part [`POINTS`] further on,
//! and calls [`advance`].
//!
//! The segment with the largest error is halved until the errors together are small. The estimate of
//! an error is that of Piessens et al., *QUADPACK* (1983). It cannot see a jump between a segment's
//! last node and its edge, so the samples are also extrapolated to each edge whose value is known.

use std::sync::LazyLock;

use bytemuck::{Pod, Zeroable};

use super::{Complex, size};
use crate::float::shortest;
use crate::{Fault, Floats, Result};

/// How many samples the rule takes.
pub const POINTS: usize = 21;
/// Where they start among the floats of the state.
pub const SAMPLES: usize = std::mem::offset_of!(Header, real) / size_of::<f64>();

const MIDDLE: usize = POINTS / 2;
const TOLERANCE: f64 = 2e-13;
const MOST_SEGMENTS: usize = 10_000;
/// An integrand that has been zero so far is searched for a narrow peak, in this many segments.
const SEGMENTS_OF_A_SEARCH: usize = 32;
/// An infinite interval starts as this many segments, each four times as long as the one before.
const SEGMENTS_OF_A_TAIL: i32 = 7;

/// The nodes from the edge to the middle, with their Kronrod and Gauss weights.
const HALF_RULE: [[f64; 3]; MIDDLE + 1] = [
    [0.9956571630258081, 0.011694638867371874, 0.0],
    [
        0.9739065285171717,
        0.032558162307964725,
        0.06667134430868814,
    ],
    [0.9301574913557082, 0.054755896574351995, 0.0],
    [0.8650633666889845, 0.07503967481091996, 0.1494513491505806],
    [0.7808177265864169, 0.0931254545836976, 0.0],
    [0.6794095682990244, 0.10938715880229764, 0.21908636251598204],
    [0.5627571346686047, 0.12349197626206584, 0.0],
    [0.4333953941292472, 0.13470921731147334, 0.26926671930999635],
    [0.2943928627014602, 0.14277593857706009, 0.0],
    [
        0.14887433898163122,
        0.14773910490133849,
        0.29552422471475287,
    ],
    [0.0, 0.1494455540029169, 0.0],
];

struct Node {
    /// From -1 to 1.
    place: f64,
    kronrod: f64,
    gauss: f64,
    /// Its Lagrange polynomial at -1 and at 1.
    at_edges: [f64; 2],
}

static RULE: LazyLock<[Node; POINTS]> = LazyLock::new(|| {
    let row = |index: usize| HALF_RULE[index.min(POINTS - 1 - index)];
    let place = |index: usize| row(index)[0].copysign(index as f64 - MIDDLE as f64);
    let lagrange = |index: usize, x: f64| {
        let others = (0..POINTS).filter(|&other| other != index).map(place);
        others
            .map(|other| (x - other) / (place(index) - other))
            .product()
    };
    std::array::from_fn(|index| Node {
        place: place(index),
        kronrod: row(index)[1],
        gauss: row(index)[2],
        at_edges: [-1.0, 1.0].map(|edge| lagrange(index, edge)),
    })
});

/// The start of the state. The segments follow it.
#[derive(Clone, Copy)]
#[repr(C)]
struct Header {
    is_done: f64,
    value: Complex,
    real: [f64; POINTS],
    imaginary: [f64; POINTS],
    /// -1 if the bounds are reversed.
    sign: f64,
    /// The segment that is being sampled, and the first that has not been.
    current: u64,
    waiting: u64,
    /// The largest sample so far.
    peak: f64,
    /// For each infinite side, the least distance at which the integrand has faded away. A NaN beyond
    /// that is taken for a quotient of two overflows, as in `e^x / (1 + e^x)²`, and counts as zero.
    horizons: [f64; 2],
}

/// The substitutions `x = origin + scale tᵖ`, by their `p`.
const PLAIN: i64 = 1;
/// It removes a singularity like `1/√x` at the origin, and weakens any other.
const SQUARE: i64 = 2;
/// It brings infinity to `t = 0`.
const RECIPROCAL: i64 = -1;

#[derive(Clone, Copy)]
#[repr(C)]
struct Segment {
    substitution: i64,
    origin: f64,
    scale: f64,
    /// The bounds of `t`.
    bounds: [f64; 2],
    /// A [`probe`] of the substituted integrand at each bound and in the middle; NaN if not known.
    edges: [f64; 2],
    middle: f64,
    halvings: u64,
    value: Complex,
    error: f64,
    /// The integral of the magnitude.
    mass: f64,
}

// SAFETY: Both have C's layout and only fields of eight bytes, for which any bits are valid.
unsafe impl Zeroable for Header {}
// SAFETY: As above.
unsafe impl Pod for Header {}
// SAFETY: As above.
unsafe impl Zeroable for Segment {}
// SAFETY: As above.
unsafe impl Pod for Segment {}

/// One real number in which a jump of either part shows.
fn probe(sample: Complex) -> f64 {
    sample.re + 0.7 * sample.im
}

impl Segment {
    fn new(substitution: i64, origin: f64, scale: f64, bounds: [f64; 2]) -> Segment {
        Segment {
            substitution,
            origin,
            scale,
            bounds,
            edges: [f64::NAN; 2],
            ..Segment::zeroed()
        }
    }

    fn plain(low: f64, high: f64) -> Segment {
        Segment::new(PLAIN, 0.0, 1.0, [low, high])
    }

    /// The segments from `origin + scale` to infinity on that side.
    fn tail(origin: f64, scale: f64) -> impl Iterator<Item = Segment> {
        let bound = |step| match step {
            SEGMENTS_OF_A_TAIL => 0.0,
            _ => 0.25f64.powi(step),
        };
        let piece =
            move |step| Segment::new(RECIPROCAL, origin, scale, [bound(step + 1), bound(step)]);
        (0..SEGMENTS_OF_A_TAIL).map(piece)
    }

    fn radius(&self) -> f64 {
        self.bounds[1] / 2.0 - self.bounds[0] / 2.0
    }

    fn centre(&self) -> f64 {
        self.bounds[0] / 2.0 + self.bounds[1] / 2.0
    }

    fn abscissa(&self, node: &Node) -> f64 {
        let t = self.centre() + self.radius() * node.place;
        match self.substitution {
            SQUARE => self.origin + self.scale * t * t,
            RECIPROCAL => self.origin + self.scale / t,
            _ => t,
        }
    }

    /// |dx/dt|. It is found from the rounded abscissa, so that beside a singularity it makes up for
    /// that rounding.
    fn stretch(&self, node: &Node) -> f64 {
        let distance = || (self.abscissa(node) - self.origin).abs();
        match self.substitution {
            SQUARE => 2.0 * distance().sqrt() * self.scale.abs().sqrt(),
            RECIPROCAL => distance() / self.scale.abs() * distance(),
            _ => 1.0,
        }
    }

    fn apply_rule(&mut self, samples: &[Complex; POINTS]) {
        let mut kronrod = Complex::ZERO;
        let mut gauss = Complex::ZERO;
        let mut mass = 0.0;
        let mut at_edges = [0.0; 2];
        for (node, &sample) in RULE.iter().zip(samples) {
            kronrod += sample * node.kronrod;
            gauss += sample * node.gauss;
            mass += size(sample) * node.kronrod;
            at_edges[0] += probe(sample) * node.at_edges[0];
            at_edges[1] += probe(sample) * node.at_edges[1];
        }
        let pairs = RULE.iter().zip(samples);
        let variation: f64 = pairs
            .map(|(node, sample)| size(sample - kronrod / 2.0) * node.kronrod)
            .sum();
        let ratio = (200.0 * size(kronrod - gauss) / variation).min(1.0);
        let mut error = variation * ratio * ratio.sqrt();
        for (known, extrapolated) in self.edges.into_iter().zip(at_edges) {
            if known.is_finite() {
                error += (known - extrapolated).abs() * (1.0 - HALF_RULE[0][0]);
            }
        }
        self.middle = probe(samples[MIDDLE]);
        self.value = kronrod * self.radius();
        self.error = error * self.radius();
        self.mass = mass * self.radius();
    }

    /// The lower or upper half. Trouble that persists at an edge which has no value gets [`SQUARE`].
    fn half(&self, side: usize) -> Segment {
        let mut half = *self;
        half.bounds[1 - side] = self.centre();
        half.edges[1 - side] = self.middle;
        half.halvings += 1;
        let is_open = !half.edges[side].is_finite() && self.middle.is_finite();
        if self.substitution != PLAIN || self.halvings == 0 || !is_open {
            return half;
        }
        let scale = self.centre() - self.bounds[side];
        Segment {
            edges: [f64::NAN, 2.0 * scale.abs() * self.middle],
            ..Segment::new(SQUARE, self.bounds[side], scale, [0.0, 1.0])
        }
    }
}

fn parts(state: &mut Floats) -> Result<(&mut Header, &mut [Segment])> {
    let floats = state.make_mut()?;
    let (header, segments) = floats.split_at_mut(size_of::<Header>() / size_of::<f64>());
    let header = &mut bytemuck::cast_slice_mut(header)[0];
    Ok((header, bytemuck::cast_slice_mut(segments)))
}

fn push(state: &mut Floats, segment: Segment) -> Result<()> {
    state
        .0
        .append(&Floats::new(bytemuck::cast_slice(&[segment]))?.0)
}

impl Header {
    fn ask_for(&mut self, index: usize, segment: &Segment) {
        self.current = index as u64;
        self.imaginary = [0.0; POINTS];
        for (slot, node) in self.real.iter_mut().zip(&*RULE) {
            *slot = segment.abscissa(node);
        }
    }

    /// Takes in the samples of the current segment.
    fn measure(&mut self, segment: &mut Segment) -> Result<()> {
        let mut samples: [Complex; POINTS] =
            std::array::from_fn(|index| Complex::new(self.real[index], self.imaginary[index]));
        // In a tail, this is from the inside outward.
        for (node, sample) in RULE.iter().zip(&mut samples).rev() {
            self.peak = self.peak.max(size(*sample));
            if segment.substitution == RECIPROCAL {
                let distance = (segment.abscissa(node) - segment.origin).abs();
                let horizon = &mut self.horizons[usize::from(segment.scale > 0.0)];
                if size(*sample) <= 1e-25 * self.peak {
                    *horizon = horizon.min(distance);
                } else if sample.is_nan() && distance > *horizon {
                    *sample = Complex::ZERO;
                }
            }
            *sample *= segment.stretch(node);
            if !sample.is_finite() && node.place != 0.0 {
                return Err(match sample.re.is_nan() && segment.substitution == PLAIN {
                    true => not_a_number(segment.abscissa(node)),
                    false => diverges(segment.abscissa(node)),
                });
            }
        }
        segment.apply_rule(&samples);
        if !samples[MIDDLE].is_finite() {
            // The halves have that point at an edge, where they do not sample.
            self.peak = 0.0;
            segment.value = Complex::ZERO;
            segment.mass = 0.0;
            segment.error = f64::INFINITY;
        }
        Ok(())
    }
}

fn not_a_number(x: f64) -> Fault {
    Fault::script(format!("the integrand is NaN at {}", shortest(x)))
}

fn diverges(x: f64) -> Fault {
    let place = match x.abs() {
        1e30.. => format!("toward {}infinity", if x < 0.0 { "minus " } else { "" }),
        ..1e-30 => "near 0".to_owned(),
        _ => format!("near {}", x as f32),
    };
    Fault::script(format!("the integral does not converge {place}"))
}

/// The state of a new integral. The bounds may be reversed or infinite.
pub fn start(from: f64, to: f64) -> Result<Floats> {
    if from.is_nan() || to.is_nan() {
        return Err(Fault::script("a bound of the integral is NaN"));
    }
    let low = from.min(to);
    let high = from.max(to);
    let mut segments = Vec::new();
    if low.is_finite() && high.is_finite() {
        segments.push(Segment::plain(low, high));
    } else {
        let origin = [low, high].into_iter().find(|bound| bound.is_finite());
        let origin = origin.unwrap_or(0.0);
        for bound in [low, high].into_iter().filter(|bound| bound.is_infinite()) {
            let scale = (origin.abs() / 64.0).max(1.0).copysign(bound);
            let inner = origin + scale;
            segments.push(Segment::plain(origin.min(inner), origin.max(inner)));
            segments.extend(Segment::tail(origin, scale));
        }
    }
    let mut header = Header {
        is_done: f64::from(from == to),
        sign: if from < to { 1.0 } else { -1.0 },
        waiting: 1,
        horizons: [f64::INFINITY; 2],
        ..Header::zeroed()
    };
    header.ask_for(0, &segments[0]);
    let floats = [
        bytemuck::cast_slice::<_, f64>(std::slice::from_ref(&header)),
        bytemuck::cast_slice(&segments),
    ];
    Floats::new(&floats.concat())
}

/// Takes the samples, and either asks for more or finishes. It fails if the integral does not converge.
pub fn advance(mut state: Floats) -> Result<Floats> {
    let (header, segments) = parts(&mut state)?;
    header.measure(&mut segments[header.current as usize])?;
    let waiting = header.waiting as usize;
    if let Some(segment) = segments.get(waiting) {
        header.ask_for(waiting, segment);
        header.waiting += 1;
        return Ok(state);
    }

    let mut value = Complex::ZERO;
    let mut error = 0.0;
    let mut mass = 0.0;
    for segment in &*segments {
        value += segment.value;
        error += segment.error;
        mass += segment.mass;
    }
    let noise = 4.0 * f64::EPSILON * mass;
    let is_searching = mass == 0.0 && error == 0.0 && segments.len() < SEGMENTS_OF_A_SEARCH;
    if error <= TOLERANCE * size(value) + 4.0 * noise && !is_searching {
        let part = |part: f64| {
            if part.abs() <= noise {
                0.0
            } else {
                part * header.sign
            }
        };
        header.value = Complex::new(part(value.re), part(value.im));
        header.is_done = 1.0;
        return Ok(state);
    }

    let urgency = |&index: &usize| match is_searching {
        true => segments[index].radius().to_bits(),
        false => segments[index].error.to_bits(),
    };
    let index = (0..segments.len()).max_by_key(urgency).unwrap_or(0);
    let worst = segments[index];
    let is_exhausted = segments.len() >= MOST_SEGMENTS || worst.bounds.contains(&worst.centre());
    if is_exhausted && !is_searching {
        return Err(diverges(worst.abscissa(&RULE[MIDDLE])));
    }
    segments[index] = worst.half(0);
    header.ask_for(index, &segments[index]);
    push(&mut state, worst.half(1))?;
    Ok(state)
}
