//! The vector units of x86-64: AVX-512, and AVX2 with two registers to a vector.

use std::arch::x86_64::{__m256d, __m512d, _CMP_EQ_OQ, _CMP_LT_OQ, _MM_FROUND_NO_EXC, _MM_FROUND_TO_POS_INF};

use pulp::bytemuck::cast;
use pulp::x86::{V3, V4};

use super::{Operation, VectorUnit};

impl VectorUnit for V4 {
    type Registers = __m512d;

    #[inline(always)]
    fn apply(self, operation: Operation, a: __m512d, b: __m512d) -> __m512d {
        match operation {
            Operation::Add => self.avx512f._mm512_add_pd(a, b),
            Operation::Subtract => self.avx512f._mm512_sub_pd(a, b),
            Operation::Multiply => self.avx512f._mm512_mul_pd(a, b),
            Operation::Divide => self.avx512f._mm512_div_pd(a, b),
            Operation::Lesser => self.avx512f._mm512_min_pd(a, b),
            Operation::Greater => self.avx512f._mm512_max_pd(a, b),
        }
    }

    #[inline(always)]
    fn ceil(self, a: __m512d) -> __m512d {
        self.avx512f._mm512_roundscale_pd::<{ _MM_FROUND_TO_POS_INF | _MM_FROUND_NO_EXC }>(a)
    }

    #[inline(always)]
    fn less(self, a: __m512d, b: __m512d) -> u8 {
        self.avx512f._mm512_cmp_pd_mask::<_CMP_LT_OQ>(a, b)
    }

    #[inline(always)]
    fn equal(self, a: __m512d, b: __m512d) -> u8 {
        self.avx512f._mm512_cmp_pd_mask::<_CMP_EQ_OQ>(a, b)
    }

    #[inline(always)]
    fn keep(self, places: u8, a: __m512d) -> __m512d {
        self.avx512f._mm512_maskz_mov_pd(places, a)
    }
}

type Halves = [__m256d; 2];

#[inline(always)]
fn apply_to_half(unit: V3, operation: Operation, a: __m256d, b: __m256d) -> __m256d {
    match operation {
        Operation::Add => unit.avx._mm256_add_pd(a, b),
        Operation::Subtract => unit.avx._mm256_sub_pd(a, b),
        Operation::Multiply => unit.avx._mm256_mul_pd(a, b),
        Operation::Divide => unit.avx._mm256_div_pd(a, b),
        Operation::Lesser => unit.avx._mm256_min_pd(a, b),
        Operation::Greater => unit.avx._mm256_max_pd(a, b),
    }
}

#[inline(always)]
fn compare<const TEST: i32>(unit: V3, a: Halves, b: Halves) -> u8 {
    let low = unit.avx._mm256_movemask_pd(unit.avx._mm256_cmp_pd::<TEST>(a[0], b[0]));
    let high = unit.avx._mm256_movemask_pd(unit.avx._mm256_cmp_pd::<TEST>(a[1], b[1]));
    (low | high << 4) as u8
}

/// `a` where `places` has the one of `bits`, and 0 elsewhere.
#[inline(always)]
fn keep_half(unit: V3, places: u8, bits: [u64; 4], a: __m256d) -> __m256d {
    let chosen = unit.avx2._mm256_and_si256(cast([u64::from(places); 4]), cast(bits));
    unit.avx._mm256_and_pd(cast(unit.avx2._mm256_cmpeq_epi64(chosen, cast(bits))), a)
}

impl VectorUnit for V3 {
    type Registers = Halves;

    #[inline(always)]
    fn apply(self, operation: Operation, a: Halves, b: Halves) -> Halves {
        [apply_to_half(self, operation, a[0], b[0]), apply_to_half(self, operation, a[1], b[1])]
    }

    #[inline(always)]
    fn ceil(self, a: Halves) -> Halves {
        [self.avx._mm256_ceil_pd(a[0]), self.avx._mm256_ceil_pd(a[1])]
    }

    #[inline(always)]
    fn less(self, a: Halves, b: Halves) -> u8 {
        compare::<_CMP_LT_OQ>(self, a, b)
    }

    #[inline(always)]
    fn equal(self, a: Halves, b: Halves) -> u8 {
        compare::<_CMP_EQ_OQ>(self, a, b)
    }

    #[inline(always)]
    fn keep(self, places: u8, a: Halves) -> Halves {
        [keep_half(self, places, [1, 2, 4, 8], a[0]), keep_half(self, places, [16, 32, 64, 128], a[1])]
    }
}
