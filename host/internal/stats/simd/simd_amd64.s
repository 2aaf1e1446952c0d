#include "textflag.h"

// ROW adds one element of a, times the 16 of b in Y8 and Y9, to a row of the tile.
#define ROW(element, left, right) \
	VBROADCASTSS element, Y10; \
	VFMADD231PS  Y8, Y10, left; \
	VFMADD231PS  Y9, Y10, right

#define STORE(left, right) \
	VMOVUPS left, (DI); \
	VMOVUPS right, 32(DI); \
	ADDQ    DX, DI

// func tileAVX2(c, a, b *float32, n, k, aRow, aColumn int)
TEXT ·tileAVX2(SB), NOSPLIT, $0-56
	MOVQ   c+0(FP), DI
	MOVQ   a+8(FP), SI
	MOVQ   b+16(FP), BX
	MOVQ   n+24(FP), DX
	MOVQ   k+32(FP), CX
	MOVQ   aRow+40(FP), R8
	MOVQ   aColumn+48(FP), R9
	SHLQ   $2, DX
	SHLQ   $2, R8
	SHLQ   $2, R9
	LEAQ   (R8)(R8*2), R10
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	VXORPS Y4, Y4, Y4
	VXORPS Y5, Y5, Y5
	VXORPS Y6, Y6, Y6
	VXORPS Y7, Y7, Y7

loop:
	VMOVUPS (BX), Y8
	VMOVUPS 32(BX), Y9
	ROW((SI), Y0, Y1)
	ROW((SI)(R8*1), Y2, Y3)
	ROW((SI)(R8*2), Y4, Y5)
	ROW((SI)(R10*1), Y6, Y7)
	ADDQ    DX, BX
	ADDQ    R9, SI
	DECQ    CX
	JNZ     loop

	STORE(Y0, Y1)
	STORE(Y2, Y3)
	STORE(Y4, Y5)
	STORE(Y6, Y7)
	VZEROUPPER
	RET

DATA  half<>+0(SB)/4, $0.5
GLOBL half<>(SB), RODATA, $4

// func activateAVX2(x, slope *float32, n int)
TEXT ·activateAVX2(SB), NOSPLIT, $0-24
	MOVQ         x+0(FP), SI
	MOVQ         slope+8(FP), DI
	MOVQ         n+16(FP), CX
	VBROADCASTSS half<>(SB), Y14
	VADDPS       Y14, Y14, Y13

loop:
	VMOVUPS     -32(SI)(CX*4), Y0
	VMOVAPS     Y13, Y1
	VFMADD231PS Y0, Y0, Y1
	VSQRTPS     Y1, Y1
	VDIVPS      Y1, Y13, Y1       // 1/√(1 + x²)
	VMULPS      Y0, Y1, Y2
	VMULPS      Y14, Y2, Y2
	VADDPS      Y14, Y2, Y3       // the gate
	VMULPS      Y3, Y0, Y0
	VMULPS      Y1, Y1, Y1
	VFMADD231PS Y1, Y2, Y3
	VMOVUPS     Y0, -32(SI)(CX*4)
	VMOVUPS     Y3, -32(DI)(CX*4)
	SUBQ        $8, CX
	JG          loop
	VZEROUPPER
	RET

// func scaleAVX2(x, factors *float32, n int)
TEXT ·scaleAVX2(SB), NOSPLIT, $0-24
	MOVQ x+0(FP), DI
	MOVQ factors+8(FP), SI
	MOVQ n+16(FP), CX

loop:
	VMOVUPS -32(DI)(CX*4), Y0
	VMULPS  -32(SI)(CX*4), Y0, Y0
	VMOVUPS Y0, -32(DI)(CX*4)
	SUBQ    $8, CX
	JG      loop
	VZEROUPPER
	RET

// MOVE takes the numbers at an address a share of the way to target, and leaves them in result.
#define MOVE(base, target, share, result) \
	VMOVUPS     -32(base)(CX*4), result; \
	VSUBPS      result, target, Y7; \
	VFMADD231PS share, Y7, result; \
	VMOVUPS     result, -32(base)(CX*4)

// func adamAVX2(rates *Adam, weights, gradient, first, second, average *float32, n int)
TEXT ·adamAVX2(SB), NOSPLIT, $0-56
	MOVQ         rates+0(FP), AX
	MOVQ         weights+8(FP), DI
	MOVQ         gradient+16(FP), SI
	MOVQ         first+24(FP), R8
	MOVQ         second+32(FP), R9
	MOVQ         average+40(FP), R10
	MOVQ         n+48(FP), CX
	VBROADCASTSS (AX), Y8
	VBROADCASTSS 4(AX), Y9
	VBROADCASTSS 8(AX), Y10
	VBROADCASTSS 12(AX), Y11
	VBROADCASTSS 16(AX), Y12
	VBROADCASTSS 20(AX), Y13

loop:
	VMOVUPS      -32(SI)(CX*4), Y0
	MOVE(R8, Y0, Y8, Y1)
	VFMADD213PS  Y13, Y0, Y0
	MOVE(R9, Y0, Y9, Y2)
	VSQRTPS      Y2, Y2
	VDIVPS       Y2, Y1, Y1
	VMULPS       -32(DI)(CX*4), Y11, Y3
	VFNMADD231PS Y12, Y1, Y3
	VMOVUPS      Y3, -32(DI)(CX*4)
	MOVE(R10, Y3, Y10, Y4)
	SUBQ         $8, CX
	JG           loop
	VZEROUPPER
	RET
