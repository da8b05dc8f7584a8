; A stage sets a mode up, with handlers that step over whatever faults, and runs into the code that
; follows it. That finds a spare 64 KiB in AX, a writable alias of CS in DS, and in BX whether it is
; a DPMI client.

STAGE_END       equ 600h
XMS_VECTOR      equ 0F1h

%macro end_stage 0
        jmp STAGE_END - 100h + $$
        times STAGE_END - 100h - ($ - $$) nop
%endmacro
