; Follows a stage, and makes the call of each record that follows it, until one is empty.
%include "stage.inc"

        bits 16
        cpu 286
        org STAGE_END

NAME_BYTES      equ 32
BLOCK_WORDS     equ 26
COUNTER_PORT    equ 0E7h

struc record
  .instruction: resw 2
  .ax:  resd 1
  .bx:  resd 1
  .cx:  resd 1
  .dx:  resd 1
  .si:  resd 1
  .di:  resd 1
  .bp:  resd 1
  .ds:  resw 1
  .es:  resw 1
  .block: resw BLOCK_WORDS
endstruc

; A segment of the record's, unless that is 0 or would fault.
%macro load_segment 1
        mov ax, [cs:bx + record.%1]
        test ax, ax
        jz %%spare
        cmp word [cs:is_client], 0
        je %%load
        verr ax
        jz %%load
%%spare:
        mov ax, [cs:spare]
%%load: mov %1, ax
%endmacro

%macro load_registers 1
        mov %1ax, [cs:bx + record.ax]
        mov %1cx, [cs:bx + record.cx]
        mov %1dx, [cs:bx + record.dx]
        mov %1si, [cs:bx + record.si]
        mov %1di, [cs:bx + record.di]
        mov %1bp, [cs:bx + record.bp]
        mov %1bx, [cs:bx + record.bx]
%endmacro

        mov [spare], ax
        mov [is_client], bx
        mov [own_data], ds
        pushf                           ; Of the top flags, an 8086 sets all and a 286 none.
        pop ax
        or ah, 70h
        push ax
        popf
        pushf
        pop ax
        and ah, 0C0h
        cmp ah, 40h
        jne next
        test bx, bx                     ; But a 286 in protected mode keeps NT as well.
        jz is_386
        mov ax, 0400h
        int 31h
        cmp cl, 3
        jb next
is_386: inc word [is_wide]

next:   pushf
        pop ax
        and ah, 0Bh                     ; Neither NT nor DF.
        push ax
        popf
        mov ds, [cs:own_data]
        mov bx, [position]
        add word [position], record_size
        mov ax, [bx + record.instruction]
        test ax, ax
        jz finished
        mov [the_call], ax

        mov es, [spare]
        xor di, di
        mov si, names
        mov cx, (names_end - names) / 2
        rep movsw
        lea si, [bx + record.block]
        mov cx, BLOCK_WORDS
        rep movsw

        load_segment ds
        load_segment es
        cmp word [cs:is_wide], 0
        jne .wide
        load_registers {}
        jmp the_call
        cpu 386
.wide:  load_registers e
the_call:
        dw 0
        out COUNTER_PORT, al
        jmp next

finished:
        mov ax, 4C00h
        int 21h

spare:          dw 0
is_client:      dw 0
is_wide:        dw 0
own_data:       dw 0
position:       dw records

%macro names_of 1-*
  %rep %0
        db %1
        times NAME_BYTES - ($ - names) % NAME_BYTES db 0
    %rotate 1
  %endrep
%endmacro

names:  names_of "F", "NEW", "SUB", "SUB\NEW", "SUB\a long name.txt", "P.COM", "B.BAT", "*.*"
        names_of "..", "..\OUTSIDE", "..\NEW", "C:\..\..\OUTSIDE", "SUB\..\..\NEW", "../OUTSIDE"
        names_of "UP\NEW", "UP\OUTSIDE", "LINK", "DANGLE", "ABSOLUTE", "Z:\..\NEW", "Z:NEW", "\"
        names_of "D:F", "D:NEW", "CON", "CLOCK$", "EMMXXXX0", {9, "dir/s>NEW", 13}
        names_of {0, "F          "}, {0, "???????????"}, {0, "LINK       "}, {0, "../OUTSIDE "}
names_end:

records:
