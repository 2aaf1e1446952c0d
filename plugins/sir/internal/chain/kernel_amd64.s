// The loop of runPortable, in vectors. Four vectors take turns, so that each
// one's arithmetic is done by the time it comes up again.

#include "go_asm.h"
#include "textflag.h"

#define MULTIPLIER $0x9e3779bb

#define LOAD512(at, r0, r1, s, bound, k, threshold) \
	VMOVDQU32 (lanes_random0+at)(DI), r0;  \
	VMOVDQU32 (lanes_random1+at)(DI), r1;  \
	VMOVDQU32 (lanes_twiceS+at)(DI), s;    \
	VMOVDQU32 (lanes_bound+at)(DI), bound; \
	VMOVDQU32 (lanes_twiceK+at)(DI), k;    \
	VMOVDQU32 (lanes_threshold+at)(DI), threshold

#define STORE512(at, r0, r1, s) \
	VMOVDQU32 r0, (lanes_random0+at)(DI); \
	VMOVDQU32 r1, (lanes_random1+at)(DI); \
	VMOVDQU32 s, (lanes_twiceS+at)(DI)

// Z28 is the multiplier, Z29 is t, Z30 is 1 and Z31 is 2. Z24 = r, K1 = alive, K2 = infection.
#define STEP512(r0, r1, s, bound, k, threshold) \
	VPMULLD    Z28, r0, Z24;                  \
	VPSRLD     $8, Z24, Z24;                  \
	VCVTDQ2PS  Z24, Z24;                      \
	VPXORD     r0, r1, r1;                    \
	VPROLD     $26, r0, r0;                   \
	VPSLLD     $9, r1, Z25;                   \
	VPTERNLOGD $0x96, Z25, r1, r0;            \
	VPROLD     $13, r1, r1;                   \
	VPADDD     Z29, s, Z26;                   \
	VPCMPGTD   Z26, bound, K1;                \
	VCVTDQ2PS  s, Z27;                        \
	VADDPS     k, Z27, Z27;                   \
	VMULPS     Z24, Z27, Z27;                 \
	VCMPPS     $0x1e, threshold, Z27, K1, K2; \
	VPSUBD     Z31, s, K2, s

// func runAVX512(l *lanes, steps int32)
TEXT ·runAVX512(SB), NOSPLIT, $0-12
	MOVQ         l+0(FP), DI
	MOVL         steps+8(FP), CX
	MOVL         MULTIPLIER, AX
	VPBROADCASTD AX, Z28
	VPXORD       Z29, Z29, Z29
	MOVL         $1, AX
	VPBROADCASTD AX, Z30
	VPADDD       Z30, Z30, Z31
	LOAD512(0, Z0, Z1, Z2, Z3, Z4, Z5)
	LOAD512(64, Z6, Z7, Z8, Z9, Z10, Z11)
	LOAD512(128, Z12, Z13, Z14, Z15, Z16, Z17)
	LOAD512(192, Z18, Z19, Z20, Z21, Z22, Z23)

loop:
	STEP512(Z0, Z1, Z2, Z3, Z4, Z5)
	STEP512(Z6, Z7, Z8, Z9, Z10, Z11)
	STEP512(Z12, Z13, Z14, Z15, Z16, Z17)
	STEP512(Z18, Z19, Z20, Z21, Z22, Z23)
	VPADDD Z30, Z29, Z29
	DECL   CX
	JNZ    loop

	STORE512(0, Z0, Z1, Z2)
	STORE512(64, Z6, Z7, Z8)
	STORE512(128, Z12, Z13, Z14)
	STORE512(192, Z18, Z19, Z20)
	VZEROUPPER
	RET

#define LOAD256(at, r0, r1, s) \
	VMOVDQU (lanes_random0+at)(DI), r0; \
	VMOVDQU (lanes_random1+at)(DI), r1; \
	VMOVDQU (lanes_twiceS+at)(DI), s

#define STORE256(at, r0, r1, s) \
	VMOVDQU r0, (lanes_random0+at)(DI); \
	VMOVDQU r1, (lanes_random1+at)(DI); \
	VMOVDQU s, (lanes_twiceS+at)(DI)

// 0(SP) is the multiplier, 32(SP) is 1 and Y15 is t. A true comparison is −1,
// so adding it twice takes 2 from twiceS.
#define STEP256(at, r0, r1, s) \
	VPMULLD   0(SP), r0, Y12;                            \
	VPSRLD    $8, Y12, Y12;                              \
	VCVTDQ2PS Y12, Y12;                                  \
	VPXOR     r0, r1, r1;                                \
	VPSLLD    $26, r0, Y13;                              \
	VPSRLD    $6, r0, r0;                                \
	VPXOR     Y13, r0, r0;                               \
	VPSLLD    $9, r1, Y13;                               \
	VPXOR     r1, Y13, Y13;                              \
	VPXOR     Y13, r0, r0;                               \
	VPSLLD    $13, r1, Y13;                              \
	VPSRLD    $19, r1, r1;                               \
	VPXOR     Y13, r1, r1;                               \
	VCVTDQ2PS s, Y13;                                    \
	VADDPS    (lanes_twiceK+at)(DI), Y13, Y13;           \
	VMULPS    Y12, Y13, Y13;                             \
	VCMPPS    $0x1e, (lanes_threshold+at)(DI), Y13, Y13; \
	VPADDD    Y15, s, Y12;                               \
	VMOVDQU   (lanes_bound+at)(DI), Y14;                 \
	VPCMPGTD  Y12, Y14, Y14;                             \
	VPAND     Y14, Y13, Y13;                             \
	VPADDD    Y13, s, s;                                 \
	VPADDD    Y13, s, s

// func runAVX2(l *lanes, first int, steps int32)
TEXT ·runAVX2(SB), NOSPLIT, $64-20
	MOVQ         l+0(FP), DI
	MOVQ         first+8(FP), AX
	LEAQ         (DI)(AX*4), DI
	MOVL         steps+16(FP), CX
	MOVL         MULTIPLIER, AX
	VMOVD        AX, X12
	VPBROADCASTD X12, Y12
	VMOVDQU      Y12, 0(SP)
	VPCMPEQD     Y12, Y12, Y12
	VPSRLD       $31, Y12, Y12
	VMOVDQU      Y12, 32(SP)
	VPXOR        Y15, Y15, Y15
	LOAD256(0, Y0, Y1, Y2)
	LOAD256(32, Y3, Y4, Y5)
	LOAD256(64, Y6, Y7, Y8)
	LOAD256(96, Y9, Y10, Y11)

loop:
	STEP256(0, Y0, Y1, Y2)
	STEP256(32, Y3, Y4, Y5)
	STEP256(64, Y6, Y7, Y8)
	STEP256(96, Y9, Y10, Y11)
	VPADDD 32(SP), Y15, Y15
	DECL   CX
	JNZ    loop

	STORE256(0, Y0, Y1, Y2)
	STORE256(32, Y3, Y4, Y5)
	STORE256(64, Y6, Y7, Y8)
	STORE256(96, Y9, Y10, Y11)
	VZEROUPPER
	RET
