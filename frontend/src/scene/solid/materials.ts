/** Small shaders for lines and dots of a fixed size on screen. One draw call each, so software WebGL keeps up. */

import { Color, DoubleSide, ShaderMaterial } from "three";

/** Shared by every material, and set once a picture. */
export const screen = {
  /** The height of one pixel, for each metre of depth. */
  pixelSlope: { value: 0.001 },
  pixelRatio: { value: 1 },
  dashLength: { value: 0.1 },
};

export function ribbonMaterial(colour: string, width: number, opacity: number, dashed: boolean) {
  return new ShaderMaterial({
    uniforms: {
      ...screen,
      colour: { value: new Color(colour) },
      width: { value: width },
      opacity: { value: opacity },
      duty: { value: dashed ? 0.6 : 1 },
    },
    transparent: true,
    depthWrite: false,
    side: DoubleSide,
    forceSinglePass: true,
    vertexShader: `
      attribute vec3 direction;
      attribute vec2 place; // which side of the line, and how far along it
      uniform float width, pixelSlope;
      varying float along;
      void main() {
        vec4 seen = modelViewMatrix * vec4(position, 1.0);
        vec3 across = normalize(cross(mat3(modelViewMatrix) * direction, seen.xyz) + 1e-12);
        seen.xyz += across * place.x * 0.5 * width * pixelSlope * abs(seen.z);
        along = place.y;
        gl_Position = projectionMatrix * seen;
      }`,
    fragmentShader: `
      uniform vec3 colour;
      uniform float opacity, duty, dashLength;
      varying float along;
      void main() {
        if (fract(along / dashLength) > duty) discard;
        gl_FragColor = vec4(colour, opacity);
        #include <colorspace_fragment>
      }`,
  });
}

export function dotMaterial(size: number, hollow: boolean) {
  return new ShaderMaterial({
    uniforms: { ...screen, size: { value: size + 1 }, hole: { value: hollow ? 1 - 5 / size : -1 } },
    vertexColors: true,
    transparent: true,
    depthWrite: false,
    vertexShader: `
      uniform float size, pixelRatio;
      varying vec3 colour;
      void main() {
        colour = color.rgb;
        gl_PointSize = size * pixelRatio;
        gl_Position = projectionMatrix * modelViewMatrix * vec4(position, 1.0);
      }`,
    fragmentShader: `
      uniform float size, hole;
      varying vec3 colour;
      void main() {
        float radius = 2.0 * length(gl_PointCoord - 0.5);
        gl_FragColor = vec4(colour, clamp(min(1.0 - radius, radius - hole) * size * 0.5, 0.0, 1.0));
        #include <colorspace_fragment>
      }`,
  });
}
