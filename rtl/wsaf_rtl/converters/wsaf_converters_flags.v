// wsaf_converters_flags: the sticky flags, their interrupt, and the two registers for them.
//
// Writing a 1 clears a flag, unless its event comes in the same clock. As in wsaf_axi, a write with
// no strobes does nothing, and one with only some is refused.
//
// Latency: one clock from an event to its flag, and from an access to its answer; two to irq.

`timescale 1ns/1ps

module wsaf_converters_flags (
  input wire clk,
  input wire resetn,
  input wire [6:0] events,
  output reg irq,

  input wire access_valid,
  input wire access_write,
  input wire access_enable,  // irq_enable is addressed, and not flags
  input wire [3:0] access_strobes,
  input wire [6:0] access_bits,
  output reg answer_valid,
  output reg answer_refused,
  output reg [6:0] answer_bits
);
  reg [6:0] raised, irq_enable;
  wire store = access_valid && access_write && &access_strobes;

  always @(posedge clk) begin
    answer_refused <= access_write && |access_strobes && !(&access_strobes);
    answer_bits <= access_enable ? irq_enable : raised;
  end

  initial {raised, irq_enable, irq, answer_valid} = 0;
  always @(posedge clk or negedge resetn)
    if (!resetn) {raised, irq_enable, irq, answer_valid} <= 0;
    else begin
      raised <= events | (store && !access_enable ? raised & ~access_bits : raised);
      if (store && access_enable) irq_enable <= access_bits;
      irq <= |(raised & irq_enable);
      answer_valid <= access_valid;
    end
endmodule
