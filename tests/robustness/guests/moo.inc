%macro chunk 1
  %push
        db %1
        dd %$end - %$start
%$start:
%endmacro

%macro end_chunk 0
%$end:
  %pop
%endmacro

; A file with one test of STOSB: moo CHIP, TAG, DIRECTIVE, ALL_REGISTERS, REGISTER...
%macro moo 5+
        chunk "MOO "
          dd 1, 1
          db %1
        end_chunk
        chunk "RMSK"
          dw 2000h, 0FFEFh
        end_chunk
        chunk "TEST"
          dd 0
          chunk "NAME"
            dd 5
            db "stosb"
          end_chunk
          chunk "BYTS"
            dd 1
            stosb
          end_chunk
          chunk "INIT"
            chunk %2
              %3 %4, %5
            end_chunk
            chunk "RAM "
              dd 2, 10h
              stosb
              dd 11h
              hlt
            end_chunk
          end_chunk
          chunk "FINA"
            chunk "REGS"
              dw 1800h, 2021h, 11h
            end_chunk
            chunk "RAM "
              dd 1, 2020h
              db 7
            end_chunk
          end_chunk
        end_chunk
%endmacro
