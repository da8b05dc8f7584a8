; INT 21h with selectors.
%include "client.inc"

%define SIZE 20000                      ; Several times the host's buffer.

        mov bx, 0
        dos 6200h
        expect bx, [psp]
        mov xbx, SIZE / 16 + 1
        dos 4800h
        mov [block], ax
        mov es, ax
        xor di, di
fill:   mov [es:di], di
        add di, 2
        cmp di, SIZE
        jb fill

        mov xdx, first_name
        xor cx, cx
        dos 3C00h
        mov bx, ax
        push ds
        mov ds, [block]
        xor xdx, xdx
        mov xcx, SIZE
        dos 4000h
        expect xax, SIZE
        expect xcx, SIZE
        xor cx, cx
        mov dx, 2
        dos 4200h
        xor xdx, xdx
        mov xcx, SIZE
        dos 3F00h
        expect xax, SIZE - 2
        expect word [0], 2
        expect word [SIZE - 4], SIZE - 2
        pop ds
        dos 3E00h
        mov ah, 3Fh
        int 21h
        expect_that c
        expect ax, 6
        dos 4900h
        mov ax, es
        expect ax, 0

        push ds
        pop es
        mov xdx, first_name
        mov xdi, second_name
        dos 5600h
        expect xdx, first_name
        mov xdx, buffer
        mov ah, 1Ah
        int 21h
        mov xdx, pattern
        xor cx, cx
        dos 4E00h
        expect word [buffer + 1Ah], SIZE
        expect word [buffer + 1Eh], 'TW'
        mov ah, 4Fh
        int 21h
        expect_that c

        mov xsi, second_name
        mov xdi, buffer
        dos 6000h
        expect word [buffer + 3], 'TW'
        mov ax, 2900h
        int 21h
        expect xsi, second_name + 7
        expect word [buffer + 9], 'DA'

; File names in capitals, by count and up to a zero.
        mov xdx, small_name
        mov cx, 2
        dos 65A1h
        expect word [small_name], 'AB'
        expect word [small_name + 2], '.c'
        dos 65A2h
        expect word [small_name + 2], '.C'

        mov xsi, small_name
        mov xdi, buffer
        mov dx, 0100h
        dos 71A8h
        expect word [buffer], 'AB'
        expect word [buffer + 2], '.C'

; A time goes to Windows' form and back.
        mov bx, 1
        mov cx, 6000h
        mov dx, 1E21h
        dos 71A7h
        expect byte [buffer + 7], 1
        mov xsi, buffer
        xor bx, bx
        xor dx, dx
        dos 71A7h
        expect cx, 6000h
        expect dx, 1E21h

        mov xdx, long_folder
        dos 7139h
        xor cx, cx
        dos 5A00h
        expect byte [long_folder + 200], '\'
        dos 4100h

        mov ah, 34h
        int 21h
        expect byte [es:xbx], 0

        mov xdx, greeting
        mov ah, 9
        int 21h

; To exit needs no interrupt frame.
        mov ax, 3521h
        int 21h
        mov [buffer], xbx
        mov [buffer + WIDTH], es
        mov ax, 4C00h
        wide jmp far [buffer]

block:  dw 0
first_name:
        db "ONE.DAT", 0
second_name:
        db "TWO.DAT", 0
pattern:
        db "*.DAT", 0
small_name:
        db "ab.c", 0
long_folder:
        times 200 db 'd'
        times 10 db 0
greeting:
        db "hello$"
buffer: times 128 db 0
