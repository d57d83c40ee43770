<?xml version="1.0" encoding="UTF-8"?>
<compressorStations xmlns="http://gaslib.zib.de/CompressorStations">
  <compressorStation id="station">
    <compressors>
      <turboCompressor id="turbo" drive="motor">
        <speedMin unit="per_min" value="5000"/>
        <speedMax unit="per_min" value="10000"/>
        <n_isoline_coeff_1 value="0"/>
        <n_isoline_coeff_2 value="0"/>
        <n_isoline_coeff_3 value="8e-07"/>
        <n_isoline_coeff_4 value="0"/>
        <n_isoline_coeff_5 value="0"/>
        <n_isoline_coeff_6 value="0"/>
        <n_isoline_coeff_7 value="-3"/>
        <n_isoline_coeff_8 value="0"/>
        <n_isoline_coeff_9 value="0"/>
        <eta_ad_isoline_coeff_1 value="0.8"/>
        <eta_ad_isoline_coeff_2 value="0"/>
        <eta_ad_isoline_coeff_3 value="0"/>
        <eta_ad_isoline_coeff_4 value="0"/>
        <eta_ad_isoline_coeff_5 value="0"/>
        <eta_ad_isoline_coeff_6 value="0"/>
        <eta_ad_isoline_coeff_7 value="0"/>
        <eta_ad_isoline_coeff_8 value="0"/>
        <eta_ad_isoline_coeff_9 value="0"/>
        <surgeline_coeff_1 value="-20"/>
        <surgeline_coeff_2 value="70"/>
        <surgeline_coeff_3 value="0"/>
        <chokeline_coeff_1 value="0"/>
        <chokeline_coeff_2 value="0"/>
        <chokeline_coeff_3 value="2"/>
      </turboCompressor>
      <pistonCompressor id="piston" drive="engine">
        <speedMin unit="per_min" value="150"/>
        <speedMax unit="per_min" value="300"/>
        <operatingVolume unit="m_cube" value="0.1"/>
        <maximalCompressionRatio value="2"/>
        <adiabaticEfficiency value="0.9"/>
      </pistonCompressor>
    </compressors>
    <drives>
      <electricMotor id="motor">
        <power_fun_coeff_1 value="1000"/>
        <power_fun_coeff_2 value="0.5"/>
        <power_fun_coeff_3 value="0"/>
      </electricMotor>
      <gasDrivenMotor id="engine">
        <power_fun_coeff_1 value="0"/>
        <power_fun_coeff_2 value="6"/>
        <power_fun_coeff_3 value="0"/>
      </gasDrivenMotor>
    </drives>
    <configurations>
      <configuration confId="alone">
        <stage stageNr="1"><compressor id="turbo"/></stage>
      </configuration>
      <configuration confId="parallel">
        <stage stageNr="1"><compressor id="turbo"/><compressor id="piston"/></stage>
      </configuration>
      <configuration confId="serial">
        <stage stageNr="1"><compressor id="turbo"/></stage>
        <stage stageNr="2"><compressor id="piston"/></stage>
      </configuration>
    </configurations>
  </compressorStation>
</compressorStations>
