; In 8086 code, as expanded memory is there for every model.
%include "support/guest.inc"
%include "ems.inc"
        cpu 8086

; map WINDOW, PAGE
%macro map 2.nolist
        mov bx, %2
        mov dx, [handle]
        ems 4400h + %1
%endmacro

; expect_shown WINDOW, WORD
%macro expect_shown 2.nolist
        push es
        mov es, [cs:frame]
        expect word [es:%1 * 4000h], %2
        pop es
%endmacro

; Both ways to find the driver.
        mov ax, 3567h
        int 21h
        mov di, 0Ah
        mov si, name
        mov cx, 8
        repe cmpsb
        expect_that e
        mov ax, 3D00h
        mov dx, name
        int 21h
        expect_that nc
        mov bx, ax
        mov ax, 4407h
        int 21h
        expect al, 0FFh

        ems 4600h
        expect al, 40h
        ems 0DE00h, 84h
        ems 4100h
        mov [frame], bx
        mov es, bx
        xor bx, bx
        ems 4300h, 89h
        mov bx, 2000
        ems 4300h, 87h
        mov bx, 6
        ems 4300h
        mov [handle], dx
        mov [region + 12], dx
        mov bx, 1020
        ems 4300h, 88h

; Each page gets a routine that gives its number, behind the number itself.
        xor cx, cx
fill:   map 0, cx
        mov [es:0], cx
        mov byte [es:2], 0B8h           ; mov ax, number
        mov [es:3], cx
        mov byte [es:5], 0CBh           ; retf
        inc cx
        cmp cx, 6
        jb fill
        push cs
        pop es

; Code follows the map, however hot it is.
        mov cx, 600
run:    mov si, cx
        and si, 3
        map 0, si
        call far [routine]
        expect ax, si
        loop run

; Two windows onto one page.
        map 1, 5
        map 2, 5
        mov es, [frame]
        mov word [es:4010h], 77
        expect word [es:8010h], 77
        push cs
        pop es
        mov bx, 6
        ems 4400h, 8Ah
        mov bx, 0
        ems 4404h, 8Bh

; The three ways to save a map.
        ems 4700h
        ems 4700h, 8Dh
        ems 4500h, 86h
        map 1, 2
        ems 4800h
        expect_shown 1, 5
        ems 4800h, 8Eh
        mov di, buffer
        ems 4E00h
        map 1, 3
        mov si, buffer
        ems 4E01h
        expect_shown 1, 5
        mov si, one_segment
        ems 4F00h
        map 1, 3
        map 2, 3
        mov si, buffer
        ems 4F01h
        expect_shown 1, 5
        expect_shown 2, 3

        mov si, by_segment
        mov cx, 2
        ems 5001h
        expect_shown 0, 4
        expect_shown 3, 1

; A call with a map of its own, and a jump.
        mov [call_block + 2], cs
        mov [call_block + 7], cs
        mov [call_block + 12], cs
        mov si, call_block
        mov bp, sp
        ems 5600h
        cmp sp, bp
        expect_that e
        expect cx, 99
        expect_shown 0, 3
        mov word [call_block], jumped
        ems 5500h
        fail
jumped: expect_shown 0, 2

; A move across two pages, and an exchange.
        mov [region + 9], cs
        mov si, region
        ems 5700h
        map 0, 2
        expect_shown 0, 'XX'
        mov word [name + 4], 'ab'
        ems 5701h
        expect word [name + 4], 'XX'
        expect_shown 0, 'ab'
        mov word [region + 16], 5
        ems 5700h, 93h

; Names, sizes and lists.
        mov si, name
        ems 5301h
        xor dx, dx
        ems 5301h, 0A1h
        ems 5401h
        expect dx, [handle]
        mov bx, 9
        ems 5100h
        map 0, 5
        expect_shown 0, 5
        mov di, buffer
        ems 4D00h
        expect bx, 2
        expect word [buffer + 6], 9
        ems 5800h
        expect cx, 4
        expect word [buffer + 12], 0EC00h
        ems 4500h
        ems 4500h, 83h
        ems 5401h, 0A0h
        ems 4200h
        expect bx, dx
        pass

called: expect_shown 0, 2
        mov cx, 99
        retf

name:   db "EMMXXXX0", 0
handle: dw 0
routine:
        dw 2
frame:  dw 0
one_segment:
        dw 1, 0E400h
by_segment:
        dw 4, 0E000h, 1, 0EC00h
during: dw 2, 0
after:  dw 3, 0
call_block:
        dw called, 0
        db 1
        dw during, 0
        db 1
        dw after, 0
region: dd 8
        db 0
        dw 0, name, 0
        db 1
        dw 0, 3FFCh, 1
buffer: times 32 db 0
