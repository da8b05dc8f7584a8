; Draws the Mandelbrot set in characters, with 8086 instructions and fixed-point numbers.

        cpu 8086
        org 100h
        [map symbols mandel.map]

FRACTION_BITS   equ 12
ONE             equ 1 << FRACTION_BITS
COLUMNS         equ 72
ROWS            equ 23
LEFT            equ -(ONE * 21 / 10)
COLUMN_STEP     equ ONE * 28 / 10 / COLUMNS
ROW_STEP        equ ONE * 23 / 10 / ROWS
TOP             equ -(ROWS / 2 * ROW_STEP)
MOST_ROUNDS     equ 2000

main:
        mov word [c_imaginary], TOP
        mov cx, ROWS
.row:   push cx
        call draw_row
        add word [c_imaginary], ROW_STEP
        pop cx
        loop .row
        mov dx, caption
        call print
        mov ax, 4C00h
        int 21h

draw_row:
        mov word [c_real], LEFT
        mov di, line
.point: call count_rounds
        call shade
        stosb
        add word [c_real], COLUMN_STEP
        cmp di, line + COLUMNS
        jb .point
        mov dx, line
        call print
        ret

; AX = how often z = z * z + c can be repeated before |z| passes 2. z is SI + BP * i.
count_rounds:
        push di
        xor si, si
        xor bp, bp
        xor di, di
.round: lea ax, [si + 2 * ONE]          ; A larger part would overflow its square.
        cmp ax, 4 * ONE
        ja .done
        lea ax, [bp + 2 * ONE]
        cmp ax, 4 * ONE
        ja .done
        mov ax, si
        mov dx, si
        call multiply
        mov bx, ax
        mov ax, bp
        mov dx, bp
        call multiply
        sub bx, ax
        add ax, ax
        add ax, bx
        cmp ax, 4 * ONE
        ja .done
        mov ax, si
        mov dx, bp
        call multiply
        add ax, ax
        add ax, [c_imaginary]
        mov bp, ax
        mov si, [c_real]
        add si, bx
        inc di
        cmp di, MOST_ROUNDS
        jb .round
.done:  mov ax, di
        pop di
        ret

; AX = AX * DX
multiply:
        imul dx
        mov cl, FRACTION_BITS
        shr ax, cl
        mov cl, 16 - FRACTION_BITS
        shl dx, cl
        or ax, dx
        ret

; AL = the character for AX rounds.
shade:
        mov bx, shades - 3
.next:  add bx, 3
        cmp ax, [bx]
        jb .next
        mov al, [bx + 2]
        ret

; Prints the text at DX, up to its dollar sign.
print:
        mov ah, 9
        int 21h
        ret

%macro shade_from 2
        dw %1
        db %2
%endmacro

shades: shade_from MOST_ROUNDS, '@'
        shade_from 30, '#'
        shade_from 14, '+'
        shade_from 8, ':'
        shade_from 5, '.'
        shade_from 0, ' '

caption:        db "The Mandelbrot set, drawn by a DOS program.", 13, 10, '$'
line:           times COLUMNS db ' '
                db 13, 10, '$'
c_real:         dw 0
c_imaginary:    dw 0
