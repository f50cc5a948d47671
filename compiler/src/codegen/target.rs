//! The processors that code is generated for, and Cranelift's settings.

use std::sync::OnceLock;

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};

/// With this variable set, code uses only the features that every processor of its kind has.
const BASELINE_VARIABLE: &str = "JITC_BASELINE_CPU";

/// An instruction set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// x86-64.
    X86_64,
    /// 64-bit Arm.
    Aarch64,
}

impl Target {
    /// That of this machine.
    pub fn host() -> Target {
        if cfg!(target_arch = "aarch64") {
            Target::Aarch64
        } else {
            Target::X86_64
        }
    }

    pub(super) fn isa(self) -> &'static OwnedTargetIsa {
        static ISAS: [OnceLock<OwnedTargetIsa>; 2] = [const { OnceLock::new() }; 2];
        ISAS[self as usize].get_or_init(|| self.build())
    }

    pub(super) fn has_avx2(self) -> bool {
        static HAS_AVX2: [OnceLock<bool>; 2] = [const { OnceLock::new() }; 2];
        let is_avx2 =
            |flag: &settings::Value| flag.name == "has_avx2" && flag.as_bool() == Some(true);
        *HAS_AVX2[self as usize].get_or_init(|| self.isa().isa_flags().iter().any(is_avx2))
    }

    fn build(self) -> OwnedTargetIsa {
        let mut flags = settings::builder();
        let chosen = [
            // Our passes leave Cranelift's little to find, and it sinks hoisted code back into loops.
            ("opt_level", "none"),
            (
                "enable_verifier",
                if cfg!(debug_assertions) {
                    "true"
                } else {
                    "false"
                },
            ),
            ("enable_pinned_reg", "true"),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            ("preserve_frame_pointers", "true"),
            ("enable_multi_ret_implicit_sret", "true"),
            ("unwind_info", "false"),
        ];
        for (name, value) in chosen {
            flags
                .set(name, value)
                .expect("internal error: an unknown Cranelift setting");
        }
        let builder = match self {
            _ if self == Target::host() => cranelift_native::builder_with_options(
                std::env::var_os(BASELINE_VARIABLE).is_none(),
            )
            .ok(),
            Target::X86_64 => isa::lookup_by_name("x86_64-unknown-linux-gnu").ok(),
            Target::Aarch64 => isa::lookup_by_name("aarch64-unknown-linux-gnu").ok(),
        };
        builder
            .and_then(|builder| builder.finish(settings::Flags::new(flags)).ok())
            .expect("the JIT does not support this processor")
    }
}
