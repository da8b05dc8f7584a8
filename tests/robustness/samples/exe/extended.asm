; An EXE file with the marks of EXEPACK and of an LE program, and a stub that starts a loader.
        db "MZ"
        dw 0, 1, 0, 4                           ; Last page, pages, relocations, header paragraphs.
        dw 0, 0, 0, 100h, 0, 10h, 0             ; Least and most memory, SS, SP, checksum, IP, CS.
        times 3Ch - ($ - $$) db 0
        dd new_header - $$
        times 0Eh db 0
        db "RB"
        mov ah, 4Bh
        int 20h
        db "This program cannot be run in DOS mode"
new_header:
        db "LE", 0, 0
        times 513 - ($ - $$) db 0
