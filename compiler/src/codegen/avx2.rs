//! Encodes a [`Kernel`] in AVX2, as a runtime function. Cranelift's own vectors stop at 128 bits.
//!
//! Its words are the counter, the limit, the address of each stream for a counter of zero, each
//! fixed value and each total. It gives the new counter, which is still less than the limit, and the
//! totals. The caller sees to it that the two are more than three times [`LANES`] apart.

use iced_x86::{Code, Encoder, IcedError, Instruction, MemoryOperand, Register};

use crate::ir::kernel::{Kernel, LaneOp, Operand, Operation, Place, Reduction};
use crate::typed::prim::{Comparison, FloatOp, FloatUnaryOp};

/// The entries that one step handles.
const LANES: i32 = 4;
/// A plain kernel of up to this many steps has two copies of them in its loop.
const LONGEST_DOUBLED: usize = 14;

const WORDS: Register = Register::RDI;
const COUNTER: Register = Register::RAX;
const LIMIT: Register = Register::RCX;
/// The first streams have their addresses here. Each other is fetched into `SPARE` when it is used.
const STREAMS: [Register; 5] = [
    Register::RDX,
    Register::RSI,
    Register::R8,
    Register::R9,
    Register::R10,
];
const SPARE: Register = Register::R11;
const VECTORS: usize = 16;
/// The offset of the code that ends the routine.
const EPILOGUE: u64 = 0;

/// The bytes of an entry, which are 4 for each unit of the counter, since that is tagged.
const ENTRY: i32 = 8;
const COUNTER_SCALE: u32 = 4;

pub struct Routine {
    pub code: Vec<u8>,
    /// Where in the code it starts.
    pub entry: usize,
}

/// There is no routine if the kernel needs more registers than there are.
pub fn encode(work: &Kernel) -> Option<Routine> {
    let mut last_uses: Vec<usize> = (0..work.steps.len()).collect();
    for (user, step) in work.steps.iter().enumerate() {
        for operand in &step.operands {
            if let Operand::Step(used) = *operand {
                last_uses[used] = user;
            }
        }
    }
    // As many fixed values stay in registers as leave enough for the steps.
    (0..=work.fixed.min(VECTORS - 1 - work.totals.len()))
        .rev()
        .find_map(|resident| {
            let mut emitter = Emitter {
                work,
                last_uses: &last_uses,
                resident,
                encoder: Encoder::new(64),
                length: 0,
            };
            // The way out comes first, so that no jump goes forward.
            emitter.epilogue();
            let entry = emitter.length as usize;
            emitter.prologue();
            emitter.loops()?;
            let code = emitter.encoder.take_buffer();
            Some(Routine { code, entry })
        })
}

struct Emitter<'a> {
    work: &'a Kernel,
    /// For each step, the last that takes its result.
    last_uses: &'a [usize],
    /// The totals are in the first vector registers throughout, and this many fixed values in the next.
    resident: usize,
    encoder: Encoder,
    length: u64,
}

fn ymm(number: usize) -> Register {
    Register::YMM0 + number as u32
}

fn xmm(number: usize) -> Register {
    Register::XMM0 + number as u32
}

fn word(position: usize) -> MemoryOperand {
    MemoryOperand::with_base_displ(WORDS, 8 * position as i64)
}

impl Emitter<'_> {
    fn emit(&mut self, instruction: Result<Instruction, IcedError>) {
        let encoded =
            instruction.and_then(|instruction| self.encoder.encode(&instruction, self.length));
        self.length += encoded.expect("internal error: a bad AVX2 instruction") as u64;
    }

    fn copies(&self) -> i32 {
        if self.work.is_plain() && self.work.steps.len() <= LONGEST_DOUBLED {
            2
        } else {
            1
        }
    }

    fn prologue(&mut self) {
        let work = self.work;
        self.emit(Instruction::with2(Code::Mov_r64_rm64, COUNTER, word(0)));
        self.emit(Instruction::with2(Code::Mov_r64_rm64, LIMIT, word(1)));
        self.emit(Instruction::with2(
            Code::Sub_rm64_imm32,
            LIMIT,
            2 * LANES * self.copies(),
        ));
        for (stream, &register) in STREAMS.iter().enumerate().take(work.streams.len()) {
            self.emit(Instruction::with2(
                Code::Mov_r64_rm64,
                register,
                word(2 + stream),
            ));
        }
        for (total, &reduction) in work.totals.iter().enumerate() {
            self.broadcast(total, work.fixed + total);
            if reduction == Reduction::Sum {
                self.emit(Instruction::with2(
                    Code::VEX_Vmovq_xmm_xmmm64,
                    xmm(total),
                    xmm(total),
                ));
            }
        }
        for fixed in 0..self.resident {
            self.broadcast(work.totals.len() + fixed, fixed);
        }
    }

    fn loops(&mut self) -> Option<()> {
        if self.work.is_plain() {
            self.align_stores()?;
        }
        let main = self.length;
        for copy in 0..self.copies() {
            self.body(copy * LANES, false)?;
        }
        self.emit(Instruction::with2(
            Code::Add_rm64_imm8,
            COUNTER,
            2 * LANES * self.copies(),
        ));
        self.emit(Instruction::with2(Code::Cmp_r64_rm64, COUNTER, LIMIT));
        self.emit(Instruction::with_branch(Code::Jl_rel32_64, main));
        self.emit(Instruction::with_branch(Code::Jmp_rel32_64, EPILOGUE));
        Some(())
    }

    /// Runs single entries until the stores are aligned: one that spans two cache lines is slow.
    fn align_stores(&mut self) -> Option<()> {
        let stored = self
            .work
            .steps
            .iter()
            .find_map(|step| match step.operation {
                Operation::Store(place) => Some(place),
                _ => None,
            })?;
        let singles = self.length;
        self.body(0, true)?;
        self.emit(Instruction::with2(Code::Add_rm64_imm8, COUNTER, 2));
        let address = self.address(stored, 0);
        self.emit(Instruction::with2(Code::Lea_r64_m, SPARE, address));
        self.emit(Instruction::with2(
            Code::Test_rm64_imm32,
            SPARE,
            (LANES - 1) * ENTRY,
        ));
        self.emit(Instruction::with_branch(Code::Jne_rel32_64, singles));
        Some(())
    }

    fn epilogue(&mut self) {
        self.emit(Instruction::with2(Code::Mov_rm64_r64, word(0), COUNTER));
        for (total, &reduction) in self.work.totals.iter().enumerate() {
            self.reduce(total, reduction);
            self.emit(Instruction::with2(
                Code::VEX_Vmovq_xmmm64_xmm,
                word(1 + total),
                xmm(total),
            ));
        }
        self.emit(Ok(Instruction::with(Code::VEX_Vzeroupper)));
        self.emit(Ok(Instruction::with(Code::Retnq)));
    }

    /// Combines the lanes of a total: first its halves, and then the neighbours in them.
    fn reduce(&mut self, total: usize, reduction: Reduction) {
        let [other, mask] = [VECTORS - 1, VECTORS - 2];
        for order in [0b01_00_11_10, 0b10_11_00_01] {
            self.emit(Instruction::with3(
                Code::VEX_Vpermq_ymm_ymmm256_imm8,
                ymm(other),
                ymm(total),
                order,
            ));
            let ranked = match reduction {
                Reduction::Sum => {
                    self.on_bits(LaneOp::Add, total, &[total, other]);
                    continue;
                }
                Reduction::Least => [total, other],
                Reduction::Greatest => [other, total],
            };
            self.on_bits(LaneOp::Greater, mask, &ranked);
            self.select(total, &[mask, other, total]);
        }
    }

    /// Fills a register with a fixed value, or with one of the totals that follow those.
    fn broadcast(&mut self, register: usize, fixed: usize) {
        let source = word(2 + self.work.streams.len() + fixed);
        self.emit(Instruction::with2(
            Code::VEX_Vbroadcastsd_ymm_m64,
            ymm(register),
            source,
        ));
    }

    fn address(&mut self, place: Place, ahead: i32) -> MemoryOperand {
        let base = STREAMS.get(place.stream).copied().unwrap_or_else(|| {
            self.emit(Instruction::with2(
                Code::Mov_r64_rm64,
                SPARE,
                word(2 + place.stream),
            ));
            SPARE
        });
        let distance = i64::from(place.ahead + ahead) * i64::from(ENTRY);
        MemoryOperand::with_base_index_scale_displ_size(base, COUNTER, COUNTER_SCALE, distance, 1)
    }

    /// One copy of the steps, `ahead` entries on. If it `is_single`, only the lowest lane counts.
    fn body(&mut self, ahead: i32, is_single: bool) -> Option<()> {
        let totals = self.work.totals.len();
        let mut free: Vec<usize> = (totals + self.resident..VECTORS).rev().collect();
        let mut homes = Vec::new();
        for (index, step) in self.work.steps.iter().enumerate() {
            let mut sources = Vec::new();
            let mut dying = Vec::new();
            for &operand in &step.operands {
                let (register, dies) = match operand {
                    Operand::Step(used) => (homes[used], self.last_uses[used] == index),
                    Operand::Total(total) => (total, false),
                    Operand::Fixed(fixed) if fixed < self.resident => (totals + fixed, false),
                    Operand::Fixed(fixed) => {
                        let register = free.pop()?;
                        self.broadcast(register, fixed);
                        (register, true)
                    }
                };
                sources.push(register);
                if dies && !dying.contains(&register) {
                    dying.push(register);
                }
            }
            free.extend(dying);
            let target = *free.last()?;
            if self.last_uses[index] > index {
                free.pop();
            }
            homes.push(target);
            match step.operation {
                Operation::Load(place) => self.load(target, place, ahead, is_single),
                Operation::Store(place) => self.store(sources[0], place, ahead, is_single),
                Operation::Bits(op) => self.on_bits(op, target, &sources),
                Operation::ShiftRight(count) => {
                    let code = Code::VEX_Vpsrlq_ymm_ymm_imm8;
                    self.emit(Instruction::with3(
                        code,
                        ymm(target),
                        ymm(sources[0]),
                        i32::from(count),
                    ));
                }
                Operation::Stop => {
                    self.emit(Instruction::with2(
                        Code::VEX_Vptest_ymm_ymmm256,
                        ymm(sources[0]),
                        ymm(sources[0]),
                    ));
                    self.emit(Instruction::with_branch(Code::Jne_rel32_64, EPILOGUE));
                }
                Operation::Update(total) => {
                    self.emit(Instruction::with2(
                        Code::VEX_Vmovdqa_ymm_ymmm256,
                        ymm(total),
                        ymm(sources[0]),
                    ));
                }
                Operation::Float(op) => self.binary(op, target, &sources),
                Operation::Unary(op) => self.unary(op, target, &sources),
                Operation::Compare(comparison) => self.compare(comparison, target, &sources),
                Operation::Select => self.select(target, &sources),
            }
        }
        Some(())
    }

    fn load(&mut self, target: usize, place: Place, ahead: i32, is_single: bool) {
        let code = if is_single {
            Code::VEX_Vbroadcastsd_ymm_m64
        } else {
            Code::VEX_Vmovupd_ymm_ymmm256
        };
        let address = self.address(place, ahead);
        self.emit(Instruction::with2(code, ymm(target), address));
    }

    fn store(&mut self, source: usize, place: Place, ahead: i32, is_single: bool) {
        let address = self.address(place, ahead);
        self.emit(if is_single {
            Instruction::with2(Code::VEX_Vmovsd_m64_xmm, address, xmm(source))
        } else {
            Instruction::with2(Code::VEX_Vmovupd_ymmm256_ymm, address, ymm(source))
        });
    }

    fn three(&mut self, code: Code, target: usize, sources: &[usize]) {
        self.emit(Instruction::with3(
            code,
            ymm(target),
            ymm(sources[0]),
            ymm(sources[1]),
        ));
    }

    fn select(&mut self, target: usize, sources: &[usize]) {
        let [mask, then, otherwise] = [0, 1, 2].map(|nth| ymm(sources[nth]));
        let code = Code::VEX_Vblendvpd_ymm_ymm_ymmm256_ymm;
        self.emit(Instruction::with4(code, ymm(target), otherwise, then, mask));
    }

    fn on_bits(&mut self, op: LaneOp, target: usize, sources: &[usize]) {
        let code = match op {
            LaneOp::Add => Code::VEX_Vpaddq_ymm_ymm_ymmm256,
            LaneOp::Sub => Code::VEX_Vpsubq_ymm_ymm_ymmm256,
            LaneOp::MulHalves => Code::VEX_Vpmuldq_ymm_ymm_ymmm256,
            LaneOp::And => Code::VEX_Vpand_ymm_ymm_ymmm256,
            LaneOp::Or => Code::VEX_Vpor_ymm_ymm_ymmm256,
            LaneOp::Xor => Code::VEX_Vpxor_ymm_ymm_ymmm256,
            LaneOp::Greater => Code::VEX_Vpcmpgtq_ymm_ymm_ymmm256,
            LaneOp::Equal => Code::VEX_Vpcmpeqq_ymm_ymm_ymmm256,
        };
        self.three(code, target, sources);
    }

    fn binary(&mut self, op: FloatOp, target: usize, sources: &[usize]) {
        let code = match op {
            FloatOp::Add => Code::VEX_Vaddpd_ymm_ymm_ymmm256,
            FloatOp::Sub => Code::VEX_Vsubpd_ymm_ymm_ymmm256,
            FloatOp::Mul => Code::VEX_Vmulpd_ymm_ymm_ymmm256,
            FloatOp::Div => Code::VEX_Vdivpd_ymm_ymm_ymmm256,
        };
        self.three(code, target, sources);
    }

    fn unary(&mut self, op: FloatUnaryOp, target: usize, sources: &[usize]) {
        let source = ymm(sources[0]);
        let round = |mode: i32| {
            Instruction::with3(
                Code::VEX_Vroundpd_ymm_ymmm256_imm8,
                ymm(target),
                source,
                mode,
            )
        };
        match op {
            FloatUnaryOp::Neg => self.three(Code::VEX_Vxorpd_ymm_ymm_ymmm256, target, sources),
            FloatUnaryOp::Abs => self.three(Code::VEX_Vandpd_ymm_ymm_ymmm256, target, sources),
            FloatUnaryOp::Sqrt => self.emit(Instruction::with2(
                Code::VEX_Vsqrtpd_ymm_ymmm256,
                ymm(target),
                source,
            )),
            FloatUnaryOp::Floor => self.emit(round(1)),
            FloatUnaryOp::Ceil => self.emit(round(2)),
            FloatUnaryOp::Trunc => self.emit(round(3)),
            FloatUnaryOp::Single => {
                self.emit(Instruction::with2(
                    Code::VEX_Vcvtpd2ps_xmm_ymmm256,
                    xmm(target),
                    source,
                ));
                self.emit(Instruction::with2(
                    Code::VEX_Vcvtps2pd_ymm_xmmm128,
                    ymm(target),
                    xmm(target),
                ));
            }
        }
    }

    fn compare(&mut self, comparison: Comparison, target: usize, sources: &[usize]) {
        // Of these predicates, only that for `Ne` holds of a NaN.
        let predicate = match comparison {
            Comparison::Eq => 0,
            Comparison::Lt => 1,
            Comparison::Le => 2,
            Comparison::Ne => 4,
            Comparison::Ge => 13,
            Comparison::Gt => 14,
        };
        let code = Code::VEX_Vcmppd_ymm_ymm_ymmm256_imm8;
        self.emit(Instruction::with4(
            code,
            ymm(target),
            ymm(sources[0]),
            ymm(sources[1]),
            predicate,
        ));
    }
}
