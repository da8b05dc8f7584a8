; A DJGPP program with two functions in its symbol table.
        db "MZ"
        dw 40h, 1
        times 40h - ($ - $$) db 0
header: dw 14Ch, 0
        dd 0, symbols - header, 2
        dw 0, 0
symbols:
        db "_draw", 0, 0, 0
        dd 1010h
        dw 1, 0
        db 2, 0
        dd 0, 4, 1020h                  ; Its name is among the strings.
        dw 1, 0
        db 3, 0
        dd 19
        db "_a_longer_name", 0
