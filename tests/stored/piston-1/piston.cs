<?xml version="1.0" encoding="UTF-8"?>
<compressorStations xmlns="http://gaslib.zib.de/CompressorStations">
  <compressorStation id="station">
    <compressors>
      <pistonCompressor id="piston" drive="engine">
        <speedMin unit="per_min" value="150"/>
        <speedMax unit="per_min" value="300"/>
        <operatingVolume unit="m_cube" value="0.1"/>
        <maximalCompressionRatio value="2"/>
        <adiabaticEfficiency value="0.9"/>
        <additionalReductionVolFlow value="0.35"/>
      </pistonCompressor>
    </compressors>
    <drives>
      <gasDrivenMotor id="engine">
        <power_fun_coeff_1 value="0"/>
        <power_fun_coeff_2 value="0.6"/>
        <power_fun_coeff_3 value="0"/>
      </gasDrivenMotor>
    </drives>
    <configurations>
      <configuration confId="piston">
        <stage stageNr="1"><compressor id="piston"/></stage>
      </configuration>
    </configurations>
  </compressorStation>
</compressorStations>
