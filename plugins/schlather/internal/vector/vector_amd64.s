// The loops of portable.go, operation for operation.

#include "go_asm.h"
#include "textflag.h"

// The generator is in Y0 to Y3.
#define NEXT(result) \
	VPADDD Y3, Y0, result; \
	VPSLLD $9, Y1, Y15;    \
	VPXOR  Y0, Y2, Y2;     \
	VPXOR  Y1, Y3, Y3;     \
	VPXOR  Y2, Y1, Y1;     \
	VPXOR  Y3, Y0, Y0;     \
	VPXOR  Y15, Y2, Y2;    \
	VPSLLD $11, Y3, Y15;   \
	VPSRLD $21, Y3, Y3;    \
	VPOR   Y15, Y3, Y3

#define TERM(terms, i, x, sum) \
	VMULPS x, sum, sum; \
	VADDPS (terms+32*i)(SI), sum, sum

#define CUBIC(terms, x, sum) \
	VMOVDQU (terms)(SI), sum; \
	TERM(terms, 1, x, sum);   \
	TERM(terms, 2, x, sum);   \
	TERM(terms, 3, x, sum)

#define QUINTIC(terms, x, sum) \
	CUBIC(terms, x, sum);   \
	TERM(terms, 4, x, sum); \
	TERM(terms, 5, x, sum)

// func normalsAVX2(generator *Generator, out []float32, c *constants)
TEXT ·normalsAVX2(SB), NOSPLIT, $0-40
	MOVQ    generator+0(FP), AX
	MOVQ    out_base+8(FP), DI
	MOVQ    out_len+16(FP), CX
	MOVQ    c+32(FP), SI
	VMOVDQU 0(AX), Y0
	VMOVDQU 32(AX), Y1
	VMOVDQU 64(AX), Y2
	VMOVDQU 96(AX), Y3
	JMP     test

loop:
	NEXT(Y4)
	VPSRLD    $1, Y4, Y4
	VPOR      constants_lowBit(SI), Y4, Y4
	VCVTDQ2PS Y4, Y4
	VPSUBD    constants_rootHalf(SI), Y4, Y4
	VPAND     constants_mantissa(SI), Y4, Y5
	VPADDD    constants_rootHalf(SI), Y5, Y5    // m
	VADDPS    constants_one(SI), Y5, Y6
	VSUBPS    constants_one(SI), Y5, Y5
	VDIVPS    Y6, Y5, Y5                        // s
	VMULPS    Y5, Y5, Y6
	CUBIC(constants_atanh, Y6, Y7)
	VMULPS    Y5, Y7, Y7
	VPSRAD    $23, Y4, Y4
	VPSUBD    constants_thirtyOne(SI), Y4, Y4
	VCVTDQ2PS Y4, Y4
	VMULPS    constants_minusTwoLn2(SI), Y4, Y4
	VADDPS    Y4, Y7, Y7
	VSQRTPS   Y7, Y7                            // radius

	NEXT(Y8)
	VPSLLD    $1, Y8, Y9
	VCVTDQ2PS Y9, Y9
	VMULPS    constants_radians(SI), Y9, Y9     // angle
	VMULPS    Y9, Y9, Y10
	QUINTIC(constants_sin, Y10, Y11)
	QUINTIC(constants_cos, Y10, Y12)
	VMULPS    Y9, Y11, Y11
	VMULPS    Y7, Y11, Y11
	VMULPS    Y7, Y12, Y12
	VPAND     constants_sign(SI), Y8, Y8
	VPXOR     Y8, Y12, Y12
	VMOVUPS   Y11, 0(DI)
	VMOVUPS   Y12, 32(DI)
	ADDQ      $64, DI

test:
	SUBQ    $16, CX
	JGE     loop
	VMOVDQU Y0, 0(AX)
	VMOVDQU Y1, 32(AX)
	VMOVDQU Y2, 64(AX)
	VMOVDQU Y3, 96(AX)
	VZEROUPPER
	RET

// func combineAVX2(out, weights, rows []float32)
TEXT ·combineAVX2(SB), NOSPLIT, $0-72
	MOVQ out_base+0(FP), DI
	MOVQ out_len+8(FP), CX
	MOVQ weights_base+24(FP), R8
	MOVQ weights_len+32(FP), R9
	MOVQ rows_base+48(FP), SI
	LEAQ (CX*4), DX             // the bytes of a row
	JMP  test

column:
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	MOVQ   SI, BX
	XORQ   AX, AX

row:
	VBROADCASTSS (R8)(AX*4), Y2
	VMULPS       0(BX), Y2, Y3
	VMULPS       32(BX), Y2, Y4
	VADDPS       Y3, Y0, Y0
	VADDPS       Y4, Y1, Y1
	ADDQ         DX, BX
	INCQ         AX
	CMPQ         AX, R9
	JLT          row
	VMOVUPS      Y0, 0(DI)
	VMOVUPS      Y1, 32(DI)
	ADDQ         $64, DI
	ADDQ         $64, SI

test:
	SUBQ $16, CX
	JGE  column
	VZEROUPPER
	RET

// func maxProductsAVX2(out, a, b []float32)
TEXT ·maxProductsAVX2(SB), NOSPLIT, $0-72
	MOVQ out_base+0(FP), DI
	MOVQ out_len+8(FP), CX
	MOVQ a_base+24(FP), SI
	MOVQ a_len+32(FP), R8
	MOVQ b_base+48(FP), DX
	XORQ AX, AX

column:
	VXORPS Y0, Y0, Y0
	MOVQ   AX, BX

row:
	VMOVUPS (SI)(BX*4), Y1
	VMULPS  (DX)(BX*4), Y1, Y1
	VMAXPS  Y0, Y1, Y0
	ADDQ    CX, BX
	CMPQ    BX, R8
	JLT     row
	VMOVUPS Y0, (DI)(AX*4)
	ADDQ    $8, AX
	CMPQ    AX, CX
	JLT     column
	VZEROUPPER
	RET

// func belowAVX2(counts []int32, values, others []float32)
TEXT ·belowAVX2(SB), NOSPLIT, $0-72
	MOVQ counts_base+0(FP), DI
	MOVQ values_base+24(FP), SI
	MOVQ values_len+32(FP), CX
	MOVQ others_base+48(FP), DX
	MOVQ others_len+56(FP), R8
	XORQ AX, AX

value:
	VMOVUPS (SI)(AX*4), Y1
	VPXOR   Y0, Y0, Y0
	XORQ    BX, BX

other:
	VBROADCASTSS (DX)(BX*4), Y2
	VCMPPS       $0x11, Y1, Y2, Y2 // true is −1
	VPSUBD       Y2, Y0, Y0
	INCQ         BX
	CMPQ         BX, R8
	JLT          other
	VMOVDQU      Y0, (DI)(AX*4)
	ADDQ         $8, AX
	CMPQ         AX, CX
	JLT          value
	VZEROUPPER
	RET

// func sumMinimaAVX2(sums, x, y, rows []float32)
TEXT ·sumMinimaAVX2(SB), NOSPLIT, $0-96
	MOVQ sums_base+0(FP), DI
	MOVQ sums_len+8(FP), R8
	MOVQ x_base+24(FP), R9
	MOVQ x_len+32(FP), CX
	MOVQ y_base+48(FP), R10
	MOVQ rows_base+72(FP), SI
	JMP  test

row:
	VXORPS Y0, Y0, Y0
	XORQ   AX, AX

column:
	VMOVUPS (R9)(AX*4), Y1
	VMINPS  (R10)(AX*4), Y1, Y1
	VMINPS  (SI)(AX*4), Y1, Y1
	VADDPS  Y1, Y0, Y0
	ADDQ    $8, AX
	CMPQ    AX, CX
	JLT     column

	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VMOVHLPS     X0, X0, X1
	VADDPS       X1, X0, X0
	VMOVSHDUP    X0, X1
	VADDSS       X1, X0, X0
	VMOVSS       X0, (DI)
	ADDQ         $4, DI
	LEAQ         (SI)(CX*4), SI

test:
	DECQ R8
	JGE  row
	VZEROUPPER
	RET

// func prefetch(values []float32)
TEXT ·prefetch(SB), NOSPLIT, $0-24
	MOVQ values_base+0(FP), SI
	MOVQ values_len+8(FP), CX

line:
	PREFETCHT1 (SI)
	ADDQ       $64, SI
	SUBQ       $16, CX
	JGT        line
	RET
