%define WIDTH 4
%include "stage_client.inc"

        mov bx, 1
        end_stage
