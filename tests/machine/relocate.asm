; An EXE whose code holds segments in every way that a loader relocates, and mostly runs only once.
; It prints a checksum that does not depend on where it was loaded. Each character of its command
; tail is added in too, and a tail that starts with "!" runs it again as its own child.
        bits 16
%assign count 0
%macro relocated 0                      ; The last word is a segment.
place%[count] equ $ - 2 - image
%assign count count + 1
%endmacro
%define paragraph(label) ((label - image) / 16)
ROUTINES equ 200
RELOCATIONS equ 3 * ROUTINES + 1

        db "MZ"
        dw (end - $$) % 512, (end - $$ + 511) / 512, RELOCATIONS, (image - $$) / 16
        dw 400h, 400h, paragraph(end), 3000h, 0, 0, 0, table - $$, 0
table:
%assign index 0
%rep RELOCATIONS
        dw place%[index], 0
%assign index index + 1
%endrep
        align 16, db 0

image:  mov cx, 5000                    ; The cache is opened only for a program that lasts.
        loop $
        xor bx, bx
        mov si, 81h
.tail:  lodsb
        add bl, al
        cmp al, 13
        jne .tail
        mov bp, ds
%assign index 0
%rep ROUTINES
        call paragraph(routines):routine%[index] - routines
        relocated
%assign index index + 1
%endrep
        mov cx, 4
.digit: rol bx, 4
        mov dl, bl
        and dl, 15
        add dl, 'a'
        mov ah, 2
        int 21h
        loop .digit

        mov es, bp
        cmp byte [es:82h], '!'
        jne .done
        mov ax, paragraph(data)
        relocated
        mov ds, ax
        mov es, ax
        mov [block - data + 4], ax
        mov dx, name - data
        mov bx, block - data
        mov ax, 4B00h
        int 21h
.done:  mov ax, 4C00h
        int 21h

        align 16, db 0
routines:
%assign index 0
%rep ROUTINES
routine%[index]:
        mov ax, paragraph(data)
        relocated
        mov ds, ax
        push paragraph(data)
        relocated
        pop es
        add bx, [2 * index]
        rol bx, 1
        xor bx, [es:2 * index + 1]
        add bx, [cs:constant - routines]
        mov dx, cs
        sub dx, ax
        add bx, dx
        retf
%assign index index + 1
%endrep
constant: dw 1234h

        align 16, db 0
data:
%assign index 0
%rep ROUTINES + 1
        dw index * 251 & 0FFFFh
%assign index index + 1
%endrep
name:   db "RELOCATE.COM", 0
block:  dw 0, empty - data, 0, 0, 0, 0, 0
empty:  db 0, 13
        align 16, db 0
end:
