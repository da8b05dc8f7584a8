; An EXE file with two relocations.
        db "MZ"
        dw (file_end - $$) % 512, 2, 2, 4       ; Last page, pages, relocations, header paragraphs.
        dw 10h, 0FFFFh, 20h, 100h, 0, 0, 0      ; Least and most memory, SS, SP, checksum, IP, CS.
        dw table - $$, 0
table:  dw 1, 0, 8, 1
        times 40h - ($ - $$) db 0
        mov ax, 0
        mov ax, 4C00h
        int 21h
        times 600 - ($ - $$) nop
file_end:
