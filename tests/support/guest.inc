; For .COM programs that check themselves:
;
;       %include "support/guest.inc"
;       mov ax, 2
;       expect ax, 2
;       pass
;
; A failed check prints its line number and exits with status 1. A check that holds changes no
; register and no flag. All of it is 8086 code.

        bits 16
        org 100h
        jmp short guest_start

; AX is the line number.
guest_fail:
        push cs
        pop ds
        mov di, .end_of_number
        mov bx, 10
.digit: xor dx, dx
        div bx
        add dl, '0'
        dec di
        mov [di], dl
        test ax, ax
        jnz .digit
        mov dx, .message
        mov ah, 9
        int 21h
        mov ax, 4C01h
        int 21h
.message:
        db "failed at line      "
.end_of_number:
        db 13, 10, '$'
guest_start:

%macro exit 1
        mov al, %1
        mov ah, 4Ch
        int 21h
%endmacro

%macro pass 0
        exit 0
%endmacro

%macro fail 0.nolist
        mov ax, __?LINE?__
        jmp guest_fail
%endmacro

; expect_that CONDITION, such as `expect_that nc`
%macro expect_that 1.nolist
        j%+1 %%holds
        fail
%%holds:
%endmacro

; expect A, B: the operands of a CMP
%macro expect 2.nolist
        pushf
        cmp %1, %2
        expect_that e
        popf
%endmacro

; print "text", 13, 10
%macro print 1+
        jmp %%code
%%text: db %1, '$'
%%code: push ax
        push dx
        push ds
        push cs
        pop ds
        mov dx, %%text
        mov ah, 9
        int 21h
        pop ds
        pop dx
        pop ax
%endmacro
