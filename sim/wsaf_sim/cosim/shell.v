// Plays a block of steps into the core, and writes down what each clock shows.
//
// A step is a line of steps.txt. One that offers a beat lasts until the beat is taken, and any
// other for one clock. Inputs change as the clock falls, and all is read just before it rises.
module @shell (
  input wire clk,
  input wire [31:0] clocks,  // in this block
  input wire deep            // write down the signals inside the core too
);
@registers
  reg out_ready;
  reg [@step_bits-1:0] steps [0:@block-1];
  reg [@chance_bits-1:0] draws [0:@block-1];
  reg playing = 0;
  integer clock = 0, step = 0, log;

  @core core (
    .clk(clk), .out_ready(out_ready), .load(1'b0),
@connections
  );

  always @@(negedge clk) begin
    if (clock == 0) begin
      $readmemb("steps.txt", steps, 0, clocks - 1);
      $readmemb("draws.txt", draws, 0, clocks - 1);
      log = $fopen("clocks.txt", "w");
    end
    {@fields} <= steps[step];
    out_ready <= draws[clock] > steps[step][@chance_bits-1:0];
    playing <= 1;
  end

  always @@(posedge clk) if (playing) begin
    @write_ports
    if (deep) @write_inside
    $fwrite(log, "\n");
    if (rst || !in_valid || core.in_ready === 1'b1) step <= step + 1;
    clock <= clock + 1;
    if (clock + 1 == clocks) begin
      $fclose(log);
      step <= 0;
      clock <= 0;
    end
  end
endmodule
