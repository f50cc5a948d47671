//! The native code of a unit: its first version, and those that are compiled as it runs.
//!
//! When a guard fails, [`resume`] runs version after version until one reaches the function's end.
//! Each of those leaves by *parking* its state and returning, so the stack does not grow. See
//! [`General`] for what the versions are.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::sync::atomic::{
    AtomicBool, AtomicI32, AtomicU32, AtomicUsize,
    Ordering::{Acquire, Relaxed, Release},
};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use cranelift_entity::EntityRef;
use jitc_runtime::object::Kind;
use jitc_runtime::{Handle, Int, Word, context};

use super::backend::compile;
use super::exit::{Exits, Resume, Resumption, State, VersionLinks};
use super::link::Mapping;
use super::translate::{Convention, Links, translate};
use super::{CodegenError, Target, stubs};
use crate::interp::{Run, Slots};
use crate::ir::{SiteId, Ty, Value};
use crate::opt::{General, Prepared, Profile, Seen};

/// A value that has been big this often is no longer assumed small, nor such a path seldom taken.
const OFTEN: u32 = 8;
/// A fast version that fails sooner than this was not worth entering, and doubles the countdown.
const WORTHWHILE: Duration = Duration::from_micros(2);
const SHORTEST_COUNTDOWN: u32 = 32;
const DELAY_PER_LEVEL: u32 = 100;
const LONGEST_COUNTDOWN: u32 = 1 << 16;
/// A fast version that has failed this often is compiled again, if the profile has grown. Each
/// revision multiplies the number by four, which bounds their count.
const FAILURES_TO_REVISE: u32 = 16;

/// A compiled unit. Its code is unmapped when this is dropped.
pub struct Native {
    first: Version,
    _later: Option<Arc<Versions>>,
}

struct Version {
    mapping: Mapping,
    /// The code holds the addresses of these.
    _exits: Exits,
}

/// What the later versions of one unit share. Its code holds the address.
struct Versions {
    general: Arc<General>,
    /// How its first version is called.
    convention: Convention,
    /// The iterations, or failed calls, after which a new fast version is worth compiling.
    threshold: u32,
    sites: Box<[Site]>,
    observations: Box<[Observation]>,
    has_met_big: Arc<AtomicBool>,
    /// It grows whenever the profile does.
    knowledge: AtomicU32,
    countdown: AtomicI32,
    /// What the countdown last started from.
    patience: AtomicU32,
    /// The fast version of the whole function.
    whole: Fast,
    /// Old versions stay, since another call may still be in them.
    compiled: Mutex<Vec<Version>>,
}

#[derive(Default)]
struct Site {
    general: AtomicUsize,
    fast: Fast,
}

#[derive(Default)]
struct Fast {
    address: AtomicUsize,
    /// The knowledge that it was made with.
    knowledge: AtomicU32,
    failures: AtomicU32,
    revisions: AtomicU32,
}

#[derive(Default)]
struct Observation {
    seen: AtomicU32,
    times: AtomicU32,
}

/// Where to go on, and with what.
struct Handover {
    site: SiteId,
    is_reentry: bool,
    state: State,
}

thread_local! {
    /// It is set just before a version returns to [`resume`], and taken just after.
    static PARKED: Cell<Option<Handover>> = const { Cell::new(None) };
}

impl Native {
    pub fn new(
        prepared: &Prepared,
        convention: Convention,
        slots: &Slots,
        threshold: u32,
    ) -> Result<Native, CodegenError> {
        let versions = |general: &Arc<General>| {
            Arc::new(Versions::new(general.clone(), convention, threshold))
        };
        let later = prepared.general.as_ref().map(versions);
        let links = later.as_ref().map(|versions| versions.links(resume));
        Ok(Native {
            first: Version::new(prepared, convention, slots, links)?,
            _later: later,
        })
    }

    #[inline]
    pub fn address(&self) -> usize {
        self.first.mapping.address
    }
}

impl Fast {
    fn count_failure(&self) {
        self.failures
            .store(self.failures.load(Relaxed).saturating_add(1), Relaxed);
    }
}

impl Version {
    fn new(
        prepared: &Prepared,
        convention: Convention,
        slots: &Slots,
        versions: Option<VersionLinks>,
    ) -> Result<Version, CodegenError> {
        let links = Links {
            slots,
            preserving_call: stubs::preserving_call()?,
            has_avx2: Target::host().has_avx2(),
            versions,
        };
        let mut exits = Exits::default();
        let compiled = compile(
            translate(prepared, convention, &links, &mut exits),
            Target::host(),
        )?;
        let mapping = Mapping::new(&prepared.func.name, &compiled)?;
        super::map::add_version(mapping.address, &prepared.func, &compiled.code);
        Ok(Version {
            mapping,
            _exits: exits,
        })
    }
}

/// Finishes a call whose fast version has failed a guard, and leaves its results in the buffer.
///
/// # Safety
/// `words` is filled in as `resumption` describes, by code that was linked with `versions`.
unsafe extern "C" fn resume(words: *mut Word, resumption: &Resumption, versions: *const ()) {
    // SAFETY: Each version takes the state of its site, and either parks or gives the results.
    unsafe {
        let versions = &*versions.cast::<Versions>();
        let mut next = Some(versions.take_over(words, resumption));
        versions.count_failed_call();
        while let Some(Handover {
            site,
            is_reentry,
            state,
        }) = next
        {
            let fast = is_reentry
                .then(|| versions.fast_entry(site, &state))
                .flatten();
            let address = match fast.map_or_else(|| versions.general_entry(site, &state), Ok) {
                Ok(address) => address,
                Err(why) => {
                    versions.abandon(site, &state);
                    return context::raise(why.into());
                }
            };
            let start = fast.map(|_| Instant::now());
            stubs::enter(address, state.as_ptr(), words);
            next = PARKED.take();
            if let Some(start) = start {
                let has_failed = next.as_ref().is_some_and(|next| !next.is_reentry);
                if has_failed {
                    versions.sites[site.index()].fast.count_failure();
                    versions.restart_countdown(start.elapsed() < WORTHWHILE);
                }
            }
        }
    }
}

/// What a version that [`resume`] runs has in its place.
///
/// # Safety
/// As for [`resume`].
unsafe extern "C" fn park(words: *mut Word, resumption: &Resumption, versions: *const ()) {
    // SAFETY: The caller vouches for all three.
    PARKED.set(Some(unsafe {
        (*versions.cast::<Versions>()).take_over(words, resumption)
    }));
}

/// # Safety
/// `words` are as [`VersionLinks::observe`] says.
unsafe extern "C" fn observe(words: *mut Word) {
    // SAFETY: The caller vouches for the words.
    unsafe {
        let versions = &*(*words as *const Versions);
        let value = Value::new(*words.add(1) as usize);
        match versions.general.function().ty(value) {
            Ty::Bool => versions.count(value, Seen::TAKEN, 1),
            _ => versions.observe(value, &*words.add(2).cast(), 1),
        }
    }
}

/// The facts that one integer shows, apart from being big.
fn facts_of(number: &Int) -> Seen {
    let bits = number.bits();
    let is_modulus = bits == 65 && number.low_bits() == 1 << 64;
    Seen::default()
        .with(Seen::NEGATIVE, number.is_negative())
        .with(Seen::OVER_63_BITS, bits > 63)
        .with(Seen::OVER_64_BITS, bits > 64)
        .with(Seen::OVER_126_BITS, bits > 126)
        .with(Seen::NOT_MODULUS, !is_modulus)
}

impl Versions {
    fn new(general: Arc<General>, convention: Convention, threshold: u32) -> Versions {
        let values = general.function().value_count();
        let threshold = threshold.clamp(2, LONGEST_COUNTDOWN);
        Versions {
            convention,
            threshold,
            sites: (0..general.site_count()).map(|_| Site::default()).collect(),
            observations: (0..values).map(|_| Observation::default()).collect(),
            general,
            has_met_big: Arc::default(),
            knowledge: AtomicU32::new(0),
            countdown: AtomicI32::new(threshold as i32),
            patience: AtomicU32::new(0),
            whole: Fast::default(),
            compiled: Mutex::default(),
        }
    }

    fn links(&self, resume: Resume) -> VersionLinks {
        VersionLinks {
            versions: std::ptr::from_ref(self).cast(),
            resume,
            observe,
            countdown: self.countdown.as_ptr(),
        }
    }

    /// # Safety
    /// As for [`resume`].
    unsafe fn take_over(&self, words: *mut Word, resumption: &Resumption) -> Handover {
        Handover {
            site: resumption.site,
            is_reentry: resumption.is_reentry,
            // SAFETY: The caller vouches for the words.
            state: unsafe { resumption.take_state(words, &self.general) },
        }
    }

    /// Releases a state that no version will take.
    ///
    /// # Safety
    /// `state` is that of `site`, and is not used again.
    unsafe fn abandon(&self, site: SiteId, state: &State) {
        for (&value, &word) in self.general.state(site).iter().zip(state) {
            if self.general.function().ty(value).is_counted() {
                // SAFETY: The state owns this reference.
                drop(unsafe { Handle::from_word(word) });
            }
        }
    }

    /// Notes an integer, or a row that may hold big ones. A big one counts `times`.
    fn observe(&self, value: Value, word: &Handle, times: u32) {
        if let None | Some(Kind::Big) = word.shape().map(|shape| shape.kind()) {
            // SAFETY: The word is an integer.
            self.learn(value, facts_of(unsafe { Int::view(word) }));
        }
        if word.is_object() {
            self.has_met_big.store(true, Relaxed);
            self.count(value, Seen::BIG, times);
        }
    }

    /// Learns a fact once it has often been seen. A value has only one such fact.
    fn count(&self, value: Value, fact: Seen, times: u32) {
        let observation = &self.observations[value.index()];
        if Seen(observation.seen.load(Relaxed)).has(fact) {
            return;
        }
        if observation.times.fetch_add(times, Relaxed) + times >= OFTEN.min(self.threshold) {
            self.learn(value, fact);
        }
    }

    fn learn(&self, value: Value, facts: Seen) {
        let seen = &self.observations[value.index()].seen;
        if facts.0 & !seen.load(Relaxed) != 0 {
            seen.fetch_or(facts.0, Relaxed);
            self.knowledge.fetch_add(1, Relaxed);
        }
    }

    /// Notes the integers with which a version starts, since it does not define them itself.
    ///
    /// # Safety
    /// `state` is that of `site`.
    unsafe fn observe_state(&self, site: SiteId, state: &State, times: u32) {
        for (&value, word) in self.general.state(site).iter().zip(state) {
            // SAFETY: A handle is a transparent word, and only that of an integer is looked into.
            let word: &Handle = unsafe { &*std::ptr::from_ref(word).cast() };
            let is_unusual = word.is_object() || (word.word() as i64) < 0;
            if is_unusual && self.general.function().ty(value) == Ty::Int {
                self.observe(value, word, times);
            }
        }
    }

    fn profile(&self) -> Profile {
        let mut profile = Profile::new();
        for (value, observation) in self.observations.iter().enumerate() {
            profile[Value::new(value)] = Seen(observation.seen.load(Relaxed));
        }
        profile
    }

    fn add(
        &self,
        convention: Convention,
        resume: Resume,
        prepare: impl FnOnce(&Run<'_>) -> Prepared,
    ) -> Result<usize, CodegenError> {
        let compile = |run: &Run<'_>| {
            Version::new(
                &prepare(run),
                convention,
                run.slots,
                Some(self.links(resume)),
            )
        };
        let version = crate::budget::in_mid_run(|| Run::with_current(compile))?;
        let address = version.mapping.address;
        self.compiled
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(version);
        Ok(address)
    }

    /// # Safety
    /// `state` is that of `site`.
    unsafe fn general_entry(&self, site: SiteId, state: &State) -> Result<usize, CodegenError> {
        // SAFETY: The caller vouches for the state.
        unsafe { self.observe_state(site, state, 1) };
        // It must finish an iteration before it may leave again.
        if self.countdown.load(Relaxed) < 2 {
            let patience = self.patience.load(Relaxed).max(SHORTEST_COUNTDOWN);
            self.countdown
                .store(patience.min(self.threshold) as i32, Relaxed);
        }
        let known = &self.sites[site.index()].general;
        if known.load(Acquire) == 0 {
            known.store(
                self.add(Convention::Buffer, park, |_| {
                    self.general
                        .continuation(site, DELAY_PER_LEVEL.min(self.threshold / 2))
                })?,
                Release,
            );
            super::map::mark_general(known.load(Acquire), &self.has_met_big);
        }
        Ok(known.load(Acquire))
    }

    /// Whether a fast version should be made again, with what has been learnt since. The first
    /// revision takes `failures`.
    fn should_revise(&self, fast: &Fast, failures: u32) -> bool {
        let needed = u64::from(failures) << (2 * fast.revisions.load(Relaxed));
        let has_learnt = fast.knowledge.load(Relaxed) != self.knowledge.load(Relaxed);
        let is_due = has_learnt && u64::from(fast.failures.load(Relaxed)) >= needed;
        if is_due {
            fast.revisions.fetch_add(1, Relaxed);
            fast.failures.store(0, Relaxed);
        }
        is_due
    }

    /// # Safety
    /// `state` is that of `site`, which is a loop header.
    unsafe fn fast_entry(&self, site: SiteId, state: &State) -> Option<usize> {
        let fast = &self.sites[site.index()].fast;
        if fast.address.load(Acquire) == 0
            || self.should_revise(fast, FAILURES_TO_REVISE.min(self.threshold))
        {
            // What is big now may be so for as long as the loop runs.
            // SAFETY: The caller vouches for the state.
            unsafe { self.observe_state(site, state, OFTEN) };
            fast.knowledge.store(self.knowledge.load(Relaxed), Relaxed);
            let prepare = |run: &Run<'_>| self.general.reentry(run.program, site, self.profile());
            let Ok(address) = self.add(Convention::Buffer, park, prepare) else {
                self.countdown.store(i32::MAX, Relaxed);
                return None;
            };
            fast.address.store(address, Release);
            self.patience.store(0, Relaxed);
        }
        Some(fast.address.load(Acquire))
    }

    fn restart_countdown(&self, was_in_vain: bool) {
        let shortest = SHORTEST_COUNTDOWN.min(self.threshold);
        let doubled = (2 * self.patience.load(Relaxed)).clamp(shortest, LONGEST_COUNTDOWN);
        let patience = if was_in_vain { doubled } else { shortest };
        self.patience.store(patience, Relaxed);
        self.countdown.store(patience as i32, Relaxed);
    }

    /// Replaces a function whose calls keep failing by one that assumes less.
    fn count_failed_call(&self) {
        let Convention::Script(callee) = self.convention else {
            return;
        };
        self.whole.count_failure();
        if !self.should_revise(&self.whole, self.threshold.div_ceil(8)) {
            return;
        }
        self.whole
            .knowledge
            .store(self.knowledge.load(Relaxed), Relaxed);
        let prepare = |run: &Run<'_>| self.general.fast(run.program, self.profile());
        if let Ok(address) = self.add(self.convention, resume, prepare) {
            Run::with_current(|run| run.slots.get(callee).set_address(address));
        }
    }
}
